"""Errors on the studies, ours and the peers' recorded ones.

A run's regret is its distance from the least known value, as a share of that of the start or the
defaults, or else of the median random point. For a front it is the share of the best known
hypervolume that is missing. It is floored where differences stop mattering, and a case's error is
its geometric mean over the seeds.
"""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from leads import Row

from .cases import load, missing
from .solvers import PEERS

RECORD = Path(__file__).with_name("peers.json")
# For each suite and case: the `floor`; the `runs` of each peer, as the true value of each seed's
# answer; and either the `least` known value and each seed's `typical` one, or a front's `ideal`
# and `nadir` points and best known `volume`.
SUITES: dict[str, dict[str, Any]] = json.loads(RECORD.read_text())
CASES = {case: record for suite in SUITES.values() for case, record in suite.items()}
SEEDS = 5


def available(case: str, data: Path | None) -> bool:
    """Whether the folder `data` has all that the case reads."""
    return not missing(case, data)


def share(case: str, seed: int, data: Path | None) -> float:
    """The floored regret of one run of nought."""
    return _regret(case, seed, data, _run(None, case, seed, data))


def _run(peer: str | None, case: str, seed: int, data: Path | None) -> Any:
    """The true value of a peer's answer or else of ours, or the values of a front."""
    # The gate chooses which build of nought to import, after this module has loaded.
    from . import ours

    warnings.simplefilter("ignore")
    study = load(case, seed, data)
    answer = PEERS[peer](study, seed) if peer else ours.solve(study, seed)
    values = list(map(study.truth, answer)) if isinstance(answer, list) else study.truth(answer)
    return np.vectorize(lambda v: float(f"{v:.10g}"))(np.nan_to_num(values, nan=1e300)).tolist()


def _regret(case: str, seed: int, data: Path | None, found: Any) -> float:
    record = CASES[case]
    if "volume" in record:
        import moocore

        scaled = (np.array(found) - record["ideal"]) / np.subtract(record["nadir"], record["ideal"])
        left = 1 - moocore.hypervolume(scaled, ref=np.full(scaled.shape[1], 1.1)) / record["volume"]
    else:
        left = (found - record["least"]) / (_typical(case, seed, data) - record["least"])
    return float(max(left, record["floor"]))


def _typical(case: str, seed: int, data: Path | None) -> float:
    """Past the recorded seeds a start has its own value, but the medians are used again."""
    recorded = CASES[case]["typical"]
    if seed >= len(recorded) and (study := load(case, seed, data)).start is not None:
        return study.truth(study.named(study.start))
    return recorded[seed % len(recorded)]


def _runs(peer: str | None, seeds: int, data: Path | None, case: str) -> list[Any]:
    return [_run(peer, case, seed, data) for seed in range(seeds)]


def _all_runs(peer: str | None, cases: list[str], seeds: int, data: Path | None) -> Iterator[Any]:
    with ProcessPoolExecutor() as pool:
        yield from zip(cases, pool.map(partial(_runs, peer, seeds, data), cases), strict=True)


def rows(cases: list[str], seeds: int, data: Path | None) -> Iterator[Row]:
    def error(case: str, runs: list[Any]) -> float:
        return geometric_mean(_regret(case, seed, data, found) for seed, found in enumerate(runs))

    for case, runs in _all_runs(None, cases, seeds, data):
        theirs = {peer: error(case, found) for peer, found in CASES[case]["runs"].items()}
        yield Row(case, case.split("/")[0], error(case, runs), theirs)


def record(peer: str, cases: list[str], seeds: int, data: Path | None) -> None:
    """Runs a peer on some cases, and stores what it found."""
    for case, runs in _all_runs(peer, cases, seeds, data):
        CASES[case]["runs"][peer] = runs
    RECORD.write_text(json.dumps(SUITES, separators=(",", ":")))
