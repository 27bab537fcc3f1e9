"""Scores `nought.minimize` against the peers' recorded errors.

In our own suites, `main` and `field`, a case's error is the median over five seeds of
f(answer) - f*, floored at 1e-10. The other suites are of outside problems.
"""

from __future__ import annotations

import argparse
import json
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

import field
import leads
import numpy as np
import solvers
import suite
from case import Case, Function, Point
from outside import scoring
from outside.solvers import PEERS as OUTSIDE_PEERS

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


def rows(cases: list[Case], record: Record, part: int) -> Iterator[leads.Row]:
    """A row for each case, in the group that this `part` of its name gives."""
    for case in cases:
        theirs = {p: typical(runs[case.name]) for p, runs in record.items() if case.name in runs}
        ours = typical(errors(solvers.nought, case))
        yield leads.Row(case.name, case.name.split("/")[part], ours, theirs)


def score_own(options: argparse.Namespace) -> None:
    record: Record = json.loads(RECORD.read_text())
    every = suite.cases(options.data) if options.suite == "main" else field.cases()
    cases = [case for case in every if options.only in case.name]
    if not cases:
        raise SystemExit(f"no case's name contains {options.only!r}")
    if options.record:
        for case in cases:
            found = errors(solvers.PEERS[options.record], case)
            record.setdefault(options.record, {})[case.name] = [float(f"{e:.3g}") for e in found]
        RECORD.write_text(json.dumps(record))
    else:
        # By kind of noise in the main suite, and by problem in the other.
        leads.show(rows(cases, record, part=2 if options.suite == "main" else 0), CAP, level=1)


def score_outside(options: argparse.Namespace) -> None:
    every = scoring.SUITES[options.suite]
    cases = {case: record for case, record in every.items() if options.only in case}
    if not cases:
        raise SystemExit(f"no case's name contains {options.only!r}")
    if options.record:
        scoring.record(options.record, cases)
    else:
        leads.show(scoring.rows(cases), scoring.CAP, scoring.LEVEL)


def main() -> None:
    parser = argparse.ArgumentParser("cargo xtask yardstick", description=__doc__)
    suites = ["main", "field", *scoring.SUITES]
    parser.add_argument("suite", nargs="?", default="main", choices=suites)
    parser.add_argument("--only", default="", help="cases whose name contains this")
    data = os.environ.get("NOUGHT_DATA") or DOWNLOADS
    parser.add_argument("--data", type=Path, default=data, help="the folder of heart and diabetes")
    parser.add_argument("--record", metavar="PEER", help="run a peer and store its errors")
    options = parser.parse_args()
    warnings.simplefilter("ignore")

    is_outside = options.suite in scoring.SUITES
    peers = OUTSIDE_PEERS if is_outside else solvers.PEERS
    if options.record and options.record not in peers:
        parser.error(f"the peers of {options.suite} are {', '.join(peers)}")
    (score_outside if is_outside else score_own)(options)


if __name__ == "__main__":
    main()
