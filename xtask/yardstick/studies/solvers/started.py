"""Peers that go from a start, in the problem's own units."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from case import Point

from ..study import Answer, Params, Row, Study, best
from .cube import Spent, cma_mean


def pycma(study: Study, seed: int) -> Params:
    """Without bounds, from the step that nought takes by default near 0."""
    import cma

    search = cma.CMAEvolutionStrategy(study.start, 1, {"seed": seed + 1, "verbose": -9})
    return study.named(cma_mean(study.of_vector, search, study.budget))


def qiskit_spsa(study: Study, seed: int) -> Params:
    from qiskit_algorithms.optimizers import SPSA
    from qiskit_algorithms.utils import algorithm_globals

    algorithm_globals.random_seed = seed
    # It spends 50 evaluations on calibration, and one on its answer.
    search = SPSA(maxiter=(study.budget - 51) // 2)
    return study.named(search.minimize(study.of_vector, study.start).x)


def qiskit_nft(study: Study, seed: int) -> Params:
    """It knows that the value is a sine wave in each angle."""
    from qiskit_algorithms.optimizers import NFT

    search = NFT(maxiter=study.budget, maxfev=study.budget - 3)
    return study.named(search.minimize(study.of_vector, study.start.copy()).x)


def dfo_ls(study: Study, seed: int, *, noise_mode: bool) -> Params:
    """In units of the start."""
    import dfols

    np.random.seed(seed)  # noqa: NPY002 (DFO-LS draws from it)
    size = np.where(study.start == 0, 1, abs(study.start))
    found = dfols.solve(
        lambda u: study.residuals(u * size),
        study.start / size,
        bounds=tuple(np.clip(end, -1e20, 1e20) / size for end in study.box),
        maxfun=study.budget,
        objfun_has_noise=study.noisy and noise_mode,
        do_logging=False,
    )
    return study.named(size * found.x)


def least_squares(study: Study, seed: int) -> Answer:
    """SciPy's, with differences of 3% under noise."""
    from scipy.optimize import least_squares

    seen: list[Row] = []

    def residuals(x: Point) -> Point:
        if len(seen) == study.budget:
            raise Spent
        values = study.residuals(x)
        seen.append((study.named(x), np.nan_to_num(values @ values, nan=np.inf)))
        return values

    options = {"x_scale": "jac", "diff_step": 0.03 if study.noisy else None, "max_nfev": 10**6}
    with suppress(Spent):
        least_squares(residuals, study.start, bounds=study.box, **options)
    return best(study, seen)
