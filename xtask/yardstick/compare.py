"""Compares this checkout with the commit BASE on the same cases and seeds.

A gain is the base's error over ours. It fails if a suite's whole interval is below 1, or if over 1%
of its runs make one false claim. Outcomes are cached for each build.

Each suite shows its gain with a bootstrap interval, its worst cases and the time for an
evaluation. The quick suites draw everyday problems whose truth is known: `everyday` runs them
whole, `resumed` builds the search again part way, and `relayed` for every point. They also give
the coverage of the error bars.
"""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path

from gate import suites, verdict
from gate.builds import Build

DOWNLOADS = Path(__file__).parents[2] / "target" / "data"


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("cargo xtask compare BASE", description=__doc__)
    # `cargo xtask compare` gives these, once it has built both.
    parser.add_argument("--sites", nargs=2, type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--cache", type=Path, help=argparse.SUPPRESS)
    names = f"{', '.join(suites.NAMES)}; the default is the first three"
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=names)
    parser.add_argument("--full", action="store_true", help="all but those that only confirm")
    parser.add_argument("--only", default="", help="cases whose name contains this")
    parser.add_argument("--seeds", type=int, help="for each case: 40 in the first three, else 3")
    parser.add_argument("--first-seed", type=int, default=0, help="change it as you develop")
    parser.add_argument("--cases", action="store_true", help="list every case, not the worst")
    data = os.environ.get("NOUGHT_DATA") or DOWNLOADS
    parser.add_argument("--data", type=Path, default=data, help="the folder of heart and diabetes")
    studies = os.environ.get("NOUGHT_STUDIES") or None
    parser.add_argument("--studies", type=Path, default=studies, help="that of the studies' data")
    found = parser.parse_intermixed_args()
    if unknown := [name for name in found.suites if name not in suites.NAMES]:
        parser.error(f"there is no suite {unknown[0]!r}; there are {', '.join(suites.NAMES)}")
    if found.seeds is not None and found.seeds < 2:
        parser.error("an interval needs at least 2 seeds")
    return found


def main() -> None:
    given = options()
    # Two processes share the cores, and the libraries' own threads would only slow them.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    builds = [Build(site, given.cache) for site in given.sites]
    folders = suites.Folders(given.data, given.studies)
    full = [name for name in suites.NAMES if name not in suites.CONFIRMING]
    passes = []
    for name in given.suites or (full if given.full else suites.QUICK):
        seeds = range(given.first_seed, given.first_seed + (given.seeds or suites.seeds(name)))
        cases = [case for case in suites.cases(name, folders) if given.only in case]
        jobs = [(name, case, seed) for case in cases for seed in seeds]
        if not jobs:
            print(f"{name}: no case to run")
            continue
        base, ours = (build.outcomes(name, jobs, folders) for build in builds)
        passes.append(verdict.judge(name, jobs, base, ours, given.cases))
        if name in suites.QUICK[1:]:
            whole = [("everyday", case, seed) for _, case, seed in jobs]
            losses = [
                verdict.against_unbroken(jobs, build.outcomes("everyday", whole, folders), runs)
                for build, runs in zip(builds, (base, ours), strict=True)
            ]
            print(f"    error over an unbroken run's: base {losses[0]}, ours {losses[1]}")
        sys.stdout.flush()
    sys.exit(not (passes and all(passes)))


if __name__ == "__main__":
    main()
