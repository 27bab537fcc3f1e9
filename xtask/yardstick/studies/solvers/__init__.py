"""The peers. Each takes a study and a seed, and gives the parameters that it recommends.

They keep their defaults, and are told of noise if they ask.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ..study import Answer, Study
from . import cube, racing, samplers, started

PEERS: dict[str, Callable[[Study, int], Answer]] = {
    "bobyqa": partial(cube.solve, cube.bobyqa),
    "dfo_ls": partial(started.dfo_ls, noise_mode=True),
    "dfo_ls_plain": partial(started.dfo_ls, noise_mode=False),
    "direct": partial(cube.solve, cube.direct),
    "dycors": partial(cube.solve, cube.dycors),
    "irace": racing.irace,
    "least_squares": started.least_squares,
    "lipo": partial(cube.solve, cube.lipo),
    "one_plus_one": partial(cube.solve, cube.one_plus_one),
    "optuna_gp": partial(samplers.optuna, sampler="GPSampler"),
    "optuna_hyperband": partial(samplers.optuna, sampler="TPESampler", pruner="HyperbandPruner"),
    "optuna_median": partial(samplers.optuna, sampler="TPESampler", pruner="MedianPruner"),
    "optuna_nsga2": partial(samplers.optuna, sampler="NSGAIISampler"),
    "optuna_tpe": partial(samplers.optuna, sampler="TPESampler"),
    "pycma": partial(cube.solve, cube.pycma),
    "pycma_free": started.pycma,
    "qiskit_nft": started.qiskit_nft,
    "qiskit_spsa": started.qiskit_spsa,
    "random": samplers.random,
    "sms_emoa": partial(cube.solve, cube.sms_emoa),
}
