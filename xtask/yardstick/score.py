"""Scores `nought.minimize` against the peers' recorded errors.

In our own suites, `main` and `field`, a case's error is the median over five seeds of
f(answer) - f*, floored at 1e-10. The other suites are of outside problems, or are
studies, some of which read data from a folder.
"""

from __future__ import annotations

import argparse
import json
import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

import field
import leads
import numpy as np
import solvers
import suite
from case import Case, Function, Point
from outside import scoring
from outside.solvers import PEERS as OUTSIDE_PEERS
from studies import scoring as studies
from studies.cases import missing
from studies.solvers import PEERS as STUDY_PEERS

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


def chosen(names: Iterable[str], only: str) -> list[str]:
    if found := [name for name in names if only in name]:
        return found
    raise SystemExit(f"no case's name contains {only!r}")


def score_own(options: argparse.Namespace) -> None:
    record: Record = json.loads(RECORD.read_text())
    every = list(suite.cases(options.data) if options.suite == "main" else field.cases())
    names = chosen((case.name for case in every), options.only)
    cases = [case for case in every if case.name in names]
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
    cases = {case: every[case] for case in chosen(every, options.only)}
    if options.record:
        scoring.record(options.record, cases)
    else:
        leads.show(scoring.rows(cases), scoring.CAP, scoring.LEVEL)


def score_studies(options: argparse.Namespace) -> None:
    data, seeds = options.studies, options.seeds or studies.SEEDS
    cases = []
    for case in chosen(studies.SUITES[options.suite], options.only):
        if absent := missing(case, data):
            print(f"{case} is left out: it needs {absent[0]}")
        else:
            cases.append(case)
    if not cases:
        raise SystemExit("no case has its data; studies/__init__.py says where to get it")
    if options.record:
        studies.record(options.record, cases, seeds, data)
    else:
        leads.show(studies.rows(cases, seeds, data), scoring.CAP, scoring.LEVEL)


def main() -> None:
    parser = argparse.ArgumentParser("cargo xtask yardstick", description=__doc__)
    suites = ["main", "field", *scoring.SUITES, *studies.SUITES]
    parser.add_argument("suite", nargs="?", default="main", choices=suites)
    parser.add_argument("--only", default="", help="cases whose name contains this")
    data = os.environ.get("NOUGHT_DATA") or DOWNLOADS
    parser.add_argument("--data", type=Path, default=data, help="the folder of heart and diabetes")
    parser.add_argument(
        "--studies",
        type=Path,
        metavar="DIR",
        default=os.environ.get("NOUGHT_STUDIES") or None,
        help="the folder of the studies' tables and models (default: $NOUGHT_STUDIES)",
    )
    seeds = f"the runs of each case of a study (default: {studies.SEEDS})"
    parser.add_argument("--seeds", type=int, metavar="N", help=seeds)
    parser.add_argument("--record", metavar="PEER", help="run a peer and store its errors")
    options = parser.parse_args()
    warnings.simplefilter("ignore")

    if options.suite in studies.SUITES:
        score, peers = score_studies, [*STUDY_PEERS]
    elif options.suite in scoring.SUITES:
        score, peers = score_outside, [*OUTSIDE_PEERS]
    else:
        score, peers = score_own, [*solvers.PEERS]
    if options.record and options.record not in peers:
        parser.error(f"the peers of {options.suite} are {', '.join(peers)}")
    if options.seeds is not None and (options.seeds < 1 or score is not score_studies):
        parser.error(f"--seeds takes a count from 1, and is for {', '.join(studies.SUITES)}")
    score(options)


if __name__ == "__main__":
    main()
