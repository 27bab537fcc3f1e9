"""Errors on the outside suites, ours and the peers' recorded ones.

A run's error is the share that is left of the start's distance from the least known value. With
constraints that distance is at least 1, and their violation is added. A case's
error is the median over its seeds, floored where scoring cannot tell runs apart.
"""

from __future__ import annotations

import json
import os
import warnings
import zlib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from leads import Row

from . import problems, solvers

RECORD = Path(__file__).with_name("peers.json")
# For each suite and case, the `least` known value and the `errors` of each peer.
SUITES: dict[str, dict[str, Any]] = json.loads(RECORD.read_text())
CAP = 100
LEVEL = 0.8
# The seeds and the floor of each source.
PRECISION = {"simopt": (5, 2e-3), "tuning": (9, 1e-2)}


def load(case: str, seed: int) -> problems.Problem:
    """A case's name is `source/problem/variant/budget`."""
    source, name, variant, budget = case.split("/")
    rng = np.random.default_rng([seed, zlib.crc32(case.encode())])
    if source == "simopt":
        return problems.simulation(name, variant == "common", int(budget), seed)
    if source == "tuning":
        # It imports nought, and the gate must first choose the build.
        from . import tuning

        return tuning.load(name, int(budget), rng)
    if source == "bbob":
        return problems.coco(name, variant, int(budget), seed, rng)
    return (problems.cutest if source == "cutest" else problems.mixint)(
        name, variant, int(budget), rng
    )


def _precision(case: str) -> tuple[int, float]:
    return PRECISION.get(case.split("/")[0], (3, 1e-8))


def share(solver: str, case: str, least: float, seed: int) -> float:
    """The error of one run."""
    problem = load(case, seed)
    try:
        x = solvers.PEERS.get(solver, solvers.nought)(problem, seed)
    except Exception as failure:
        if solver not in solvers.PEERS or isinstance(failure, ImportError):
            raise
        print(f"{solver} keeps the start of {case}, after {failure!r:.100}")
        x = problem.start
    x = problem.clip(x)
    left = np.nan_to_num(problem.mean(x), nan=1e300) - least
    gap = problem.mean(problem.start) - least
    found = left / gap
    if problem.constraints:
        found = abs(left) / max(abs(gap), 1) + problem.constraints(x).clip(0).sum()
    return max(float(found), _precision(case)[1])


def error(solver: str, case: str, least: float) -> float:
    warnings.simplefilter("ignore")
    seeds = range(_precision(case)[0])
    return float(np.median([share(solver, case, least, seed) for seed in seeds]))


def errors(solver: str, cases: dict[str, Any]) -> Iterator[float]:
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        yield from pool.map(partial(error, solver), cases, [c["least"] for c in cases.values()])


def rows(cases: dict[str, Any]) -> Iterator[Row]:
    for (case, record), ours in zip(cases.items(), errors("nought", cases), strict=True):
        yield Row(case, case.split("/")[0], ours, record["errors"])


def record(peer: str, cases: dict[str, Any]) -> None:
    """Runs a peer on some cases of `SUITES`, and stores its errors."""
    for known, found in zip(cases.values(), errors(peer, cases), strict=True):
        known["errors"][peer] = float(f"{found:.4g}")
    RECORD.write_text(json.dumps(SUITES))
