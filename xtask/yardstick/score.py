"""Scores `nought.minimize` against the peers' recorded errors.

A case's error is the median over five seeds of f(answer) - f*, floored at 1e-10. The lead is the
peer's error over ours, capped at 1000 either way; leads are averaged geometrically. `best` is the
best peer chosen case by case with hindsight, which no user could do.
"""

from __future__ import annotations

import argparse
import json
import os
import warnings
from collections import defaultdict
from pathlib import Path

import field
import numpy as np
import solvers
import suite
from case import Case, Function, Point

RECORD = Path(__file__).with_name("peers.json")
DOWNLOADS = Path(__file__).parents[2] / "target" / "data"
SEEDS = range(5)
FLOOR = 1e-10
CAP = 1e3

# Each peer's errors in each case, one for each seed.
Record = dict[str, dict[str, list[float]]]


def errors(solver: solvers.Solver, case: Case) -> list[float]:
    found = []
    for seed in SEEDS:
        instance, f = case.draw(seed)
        calls = 0

        def counted(x: Point, f: Function = f) -> float:
            nonlocal calls
            calls += 1
            return f(x)

        x = solver(counted, instance.x0.copy(), instance.step, case.budget, seed)
        if solver is solvers.nought and calls > case.budget:
            raise SystemExit(f"{case.name}: {calls} evaluations on a budget of {case.budget}")
        found.append(float(np.nan_to_num(instance.error(np.asarray(x)), nan=1e300, posinf=1e300)))
    return found


def typical(found: list[float]) -> float:
    return max(float(np.median(found)), FLOOR)


def score(cases: list[Case], record: Record, part: int) -> None:
    """Prints a row for each case, then the leads within each `part` of a name and by peer."""
    peers, groups = defaultdict(list), defaultdict(list)
    for case in cases:
        ours = typical(errors(solvers.nought, case))
        theirs = {
            peer: typical(runs[case.name]) for peer, runs in record.items() if case.name in runs
        }
        best, least = min(theirs.items(), key=lambda item: item[1])
        print(f"{case.name:32} {ours:8.1e}   {best:13} {least:8.1e}   lead {least / ours:.2g}")
        for peer, error in {**theirs, "best": least}.items():
            peers[peer].append(error / ours)
        groups[case.name.split("/")[part]].append(least / ours)
    for group, leads in groups.items():
        print(summary(f"{group}, against best", leads))
    for peer in sorted(peers, key=lambda name: name == "best"):
        print(summary(f"against {peer}", peers[peer]))


def summary(title: str, uncapped: list[float]) -> str:
    leads = np.clip(uncapped, 1 / CAP, CAP)
    return (
        f"{title}: lead {np.exp(np.log(leads).mean()):.1f}, "
        f"level or ahead in {(leads >= 1).sum()} of {len(leads)}, "
        f"over 10 times behind in {(leads < 0.1).sum()}"
    )


def main() -> None:
    parser = argparse.ArgumentParser("cargo xtask yardstick", description=__doc__)
    parser.add_argument("suite", nargs="?", default="main", choices=["main", "field"])
    parser.add_argument("--only", default="", help="cases whose name contains this")
    data = os.environ.get("NOUGHT_DATA") or DOWNLOADS
    parser.add_argument("--data", type=Path, default=data, help="the folder of heart and diabetes")
    parser.add_argument("--record", choices=solvers.PEERS, help="run a peer and store its errors")
    options = parser.parse_args()
    warnings.simplefilter("ignore")

    record: Record = json.loads(RECORD.read_text())
    every = suite.cases(options.data) if options.suite == "main" else field.cases()
    cases = [case for case in every if options.only in case.name]
    if not cases:
        parser.error(f"no case's name contains {options.only!r}")
    if options.record:
        for case in cases:
            found = errors(solvers.PEERS[options.record], case)
            record.setdefault(options.record, {})[case.name] = [float(f"{e:.3g}") for e in found]
        RECORD.write_text(json.dumps(record))
    else:
        # By kind of noise in the main suite, and by problem in the other.
        score(cases, record, part=2 if options.suite == "main" else 0)


if __name__ == "__main__":
    main()
