"""What two builds' outcomes on the same runs say of a change."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from case import Point

from .builds import Job
from .trial import CLAIMS, Outcome

# One run's ratio counts up to this either way, so that no single run decides.
CAP = 100.0
RESAMPLES = 2000
WORST_CASES = 3
# The share of runs that may make any one false claim.
FALSE_CLAIMS = 0.01


@dataclass(frozen=True)
class Gain:
    """The base's error over ours, as a geometric mean with its 95% interval."""

    mean: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.mean:.2f} ({self.low:.2f} to {self.high:.2f})"


def gain(logs: list[Point]) -> Gain:
    """From each case's logarithms of the ratio. The bootstrap draws seeds within each case."""
    rng = np.random.default_rng(0)
    draws = []
    for case in logs:
        # Drawing one fewer undoes the bootstrap's shrinkage of a small sample's variance.
        draws.append(rng.choice(case, (RESAMPLES, max(case.size - 1, 1))).mean(axis=1))
    low, high = np.exp(np.quantile(np.mean(draws, axis=0), [0.025, 0.975]))
    return Gain(float(np.exp(np.mean([case.mean() for case in logs]))), low, high)


def by_case(jobs: list[Job], base: list[Outcome], ours: list[Outcome]) -> dict[str, Point]:
    logs = defaultdict(list)
    for (_, case, _), theirs, mine in zip(jobs, base, ours, strict=True):
        logs[case].append(np.log(np.clip(theirs.error / mine.error, 1 / CAP, CAP)))
    return {case: np.array(values) for case, values in logs.items()}


def judge(name: str, jobs: list[Job], base: list[Outcome], ours: list[Outcome], each: bool) -> bool:
    """Prints a suite's comparison, with `each` case or the worst, and says if it passes."""
    cases = by_case(jobs, base, ours)
    overall = gain(list(cases.values()))
    time = sum(run.seconds for run in ours) / sum(run.seconds for run in base)
    passes = overall.high >= 1
    print(f"{name}: gain {overall}{'' if passes else ', WORSE'}, in {time:.2f} of the time")
    order = sorted(cases, key=lambda case: cases[case].mean())
    for case in order if each else order[:WORST_CASES]:
        print(f"    {case:44} {gain([cases[case]])}")
    if any(run.evaluations for run in ours):
        passes &= _honesty(jobs, base, ours)
    return passes


def _honesty(jobs: list[Job], base: list[Outcome], ours: list[Outcome]) -> bool:
    def row(title: str, cells: list[str], note: str = "") -> None:
        print(f"    {title:30}{cells[0]:>18}{cells[1]:>18}  {note}".rstrip())

    def coverage(runs: list[Outcome]) -> str:
        covered = [holds for run in runs for holds in run.covered]
        return f"{np.mean(covered):.1%} of {len(covered)}" if covered else "no bars"

    def pace(runs: list[Outcome]) -> str:
        return f"{1e3 * sum(r.seconds for r in runs) / sum(r.evaluations for r in runs):.2f}"

    both, passes = (base, ours), True
    row(f"of {len(jobs)} runs", ["base", "ours"])
    row("ms an evaluation", [*map(pace, both)])
    row("95% intervals that cover", [*map(coverage, both)])
    for claim in CLAIMS:
        made = [[run.claims[claim] for run in runs if claim in run.claims] for runs in both]
        runs = zip(jobs, ours, strict=True)
        false = [
            f"{case}:{seed}" for (_, case, seed), run in runs if run.claims.get(claim) is False
        ]
        if any(made):
            cells = [f"{claims.count(False)} of {len(claims)}" for claims in made]
            row(f"false `{claim}`", cells, " ".join(false[:4]))
        passes &= len(false) <= FALSE_CLAIMS * len(jobs)
    return passes


def against_unbroken(jobs: list[Job], unbroken: list[Outcome], rebuilt: list[Outcome]) -> str:
    """How many times the error of an unbroken run a rebuilt one has."""
    return str(gain(list(by_case(jobs, rebuilt, unbroken).values())))
