"""One run of an everyday problem, and what the truth says of its result."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from case import Function

from .situations import Problem, draw

CLAIMS = ("converged", "exhausted", "infeasible", "no_effect", "failing_edge")
# Errors stop mattering at this share of the start's, and at this share of the noise.
FLOOR = 1e-8
NOISE_FLOOR = 1e-3
# A run that says it has converged has at most this share of the start's error left.
CONVERGED = 1e-6
# An answer that fails, or meets a penalty, counts as this many times as bad as the start.
WORST = 1e3
# The trials of a relay, which builds a new optimiser for each.
RELAY = 40


@dataclass
class Outcome:
    """What the gate keeps of a run. Only everyday problems fill in more than the error."""

    error: float
    seconds: float = 0.0
    evaluations: int = 0
    # Of the coordinates with an error bar, whether each 95% interval holds the minimum.
    covered: list[bool] = field(default_factory=list)
    # Each claim that it made, and whether that is true.
    claims: dict[str, bool] = field(default_factory=dict)


def unbroken(problem: Problem, f: Function, seed: int) -> Any:
    import nought

    if problem.startless:
        box = {str(i): nought.Real(*ends) for i, ends in enumerate(problem.options["bounds"])}
        return nought.minimize(
            lambda p: f(np.array([*p.values()])), box, budget=problem.budget, seed=seed
        )
    return nought.minimize(f, problem.start, budget=problem.budget, seed=seed, **problem.options)


def resumed(problem: Problem, f: Function, seed: int) -> Any:
    """Goes on half way from a journal that the method cannot replay, as after an upgrade."""
    import nought

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.jsonl")
        options = {"budget": problem.budget, "journal": path, **problem.options}
        run = nought.Optimizer(problem.start, seed=seed, **options)
        for _ in range(problem.budget // 2):
            if trial := run.suggest():
                run.observe(trial, f(trial.x))
        run.close()
        first, *rest = path.read_text().splitlines(keepends=True)
        header = json.loads(first)
        header["settings"]["seed"] += 1
        path.write_text("".join([json.dumps(header), "\n", *rest]))
        return nought.minimize(f, problem.start, **options)


def relayed(problem: Problem, f: Function, seed: int) -> Any:
    """Makes each trial with a new optimiser that is warm from the rows so far."""
    import nought

    points: list[Any] = []
    values: list[Any] = []

    def optimizer(budget: int) -> Any:
        rows: dict[str, Any] = {"warm_start": (points, values)} if points else {}
        return nought.Optimizer(problem.start, budget=budget, seed=seed, **problem.options, **rows)

    for _ in range(min(RELAY, problem.budget - 3)):
        points.append(optimizer(problem.budget).suggest().x)
        values.append(f(points[-1]))
    return optimizer(problem.budget - len(points)).run(f)


COURSES: dict[str, Callable[[Problem, Function, int], Any]] = {
    "everyday": unbroken,
    "resumed": resumed,
    "relayed": relayed,
}


def run(course: str, situation: str, seed: int) -> Outcome:
    import nought

    problem, outcomes = draw(situation, seed), []

    def f(x: Any) -> Any:
        outcomes.append(problem.f(np.asarray(x)))
        return outcomes[-1]

    try:
        result = COURSES[course](problem, f, seed)
    except nought.RunError:
        return Outcome(WORST, evaluations=len(outcomes))
    first = max(problem.error(problem.start), 1.0)
    left = float(np.nan_to_num(problem.error(result.x), nan=np.inf))
    error = min(max(left, FLOOR * first, NOISE_FLOOR * problem.noise) / first, WORST)
    outcome = Outcome(float(error), evaluations=len(outcomes))
    if result.x_standard_errors is not None:
        miss = np.abs(result.x - problem.best) - 1.96 * result.x_standard_errors
        outcome.covered = (miss <= 1e-9 * np.abs(problem.best)).tolist()

    is_solved = bool(left <= max(CONVERGED * first, problem.noise))
    met = [max(found[1]) <= 0 if isinstance(found, tuple) else True for found in outcomes]
    stops = {"converged": is_solved, "exhausted": bool(left == 0), "infeasible": not any(met)}
    outcome.claims = {stop: is_true for stop, is_true in stops.items() if stop == result.stop}
    for warning in result.warnings:
        if warning.code == "no_effect":
            outcome.claims[warning.code] = set(warning.variables) <= set(problem.idle)
        elif warning.code == "failing_edge":
            outcome.claims[warning.code] = problem.walled
    return outcome
