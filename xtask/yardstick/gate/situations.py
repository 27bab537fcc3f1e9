"""Everyday problems whose truth is known, so that every claim of a result can be checked.

A situation draws a new problem for each seed. Half of them are as people type them: round,
symmetric and tied.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from case import Function, Point

Rng = np.random.Generator

# Each is convex, and least at 0, where it is 0.
SHAPES: list[Function] = [
    lambda z: z @ z,
    lambda z: z @ z + 0.2 * np.sum(z**4),
    lambda z: 2 * np.sum(np.expm1(np.minimum(z, 200)) - z),
    lambda z: 2 * np.sum(np.hypot(1, z) - 1),
    lambda z: 2 * np.sum(np.cosh(np.clip(z, -200, 200)) - 1),
]


@dataclass(frozen=True)
class Problem:
    """`error` is the mean value above its feasible minimum, which is at `best`."""

    f: Function
    error: Function
    start: Point
    best: Point
    budget: int
    # The standard deviation of the noise, or the step of the rounding.
    noise: float = 0.0
    # Further arguments of `minimize`.
    options: dict[str, Any] = field(default_factory=dict)
    # The variables that have no effect, and whether a failing region is near the minimum.
    idle: tuple[int, ...] = ()
    walled: bool = False
    # Whether the run is given only the bounds.
    startless: bool = False


def bowl(rng: Rng, noise: float, each: tuple[int, ...] = (15, 30, 60), d: int = 0) -> Problem:
    """A smooth bowl, with one of `each` evaluations for each variable and one more."""
    d = d or int(rng.choice([1, 2, 2, 3, 3, 4, 6]))
    shape = SHAPES[rng.integers(len(SHAPES))]
    if rng.random() < 0.5:
        mix, start = np.eye(d), np.full(d, rng.choice([0.0, 0.0, 1.0, -2.0]))
        best = start + rng.choice([0.5, 1.0, 1.8, 2.0, 3.0])
    else:
        mix = np.linalg.qr(rng.normal(size=(d, d)))[0] * rng.uniform(0.5, 2, d)[:, None]
        best, away = rng.uniform(-3, 3, d), rng.normal(size=d)
        start = best + 2 * away / np.linalg.norm(away)
    level = rng.choice([0.0, 3.0, -100.0])

    def error(x: Point) -> float:
        return shape(mix @ (x - best))

    def f(x: Point) -> float:
        return level + error(x) + noise * rng.normal()

    return Problem(f, error, start, best, int(rng.choice(each)) * (d + 1), noise)


def any_bowl(rng: Rng, d: int = 0) -> Problem:
    return bowl(rng, rng.choice([0, 0.01, 0.1]), d=d)


def with_options(problem: Problem, **options: Any) -> Problem:
    return replace(problem, options=problem.options | options)


def box(problem: Problem, margin: float) -> Point:
    """Round bounds that hold the start and the minimum."""
    ends = np.stack([problem.start, problem.best])
    return np.column_stack([np.floor(ends.min(0) - margin), np.ceil(ends.max(0) + margin)])


def boxed(rng: Rng) -> Problem:
    problem = any_bowl(rng)
    return with_options(problem, bounds=box(problem, rng.choice([0.5, 3])))


def startless(problem: Problem, rng: Rng) -> Problem:
    ends = np.nan_to_num(box(problem, rng.choice([0.5, 3])), nan=0)
    ends[list(problem.idle)] = [0, 1]
    return replace(with_options(problem, bounds=ends), startless=True)


def batched(rng: Rng) -> Problem:
    return with_options(any_bowl(rng), batch=int(rng.choice([4, 8])))


def valley(rng: Rng) -> Problem:
    """Rosenbrock's two residuals, each with noise, squared and summed."""
    noise = rng.choice([0, 0.01, 0.01])

    def squares(x: Point, shake: Any = 0.0) -> float:
        return np.sum((np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]]) + shake) ** 2)

    def f(x: Point) -> float:
        return squares(x, noise * rng.normal(size=2))

    budget = int(rng.choice([40, 40, 150]))
    return Problem(f, squares, np.array([-1.2, 1.0]), np.ones(2), budget, noise**2)


def units(rng: Rng) -> Problem:
    """Variables on scales from 10⁻¹¹ to 10⁴, of which only the start tells."""
    inner = bowl(rng, rng.choice([0, 0.01]), (40, 80))
    unit = 10.0 ** rng.integers(-11, 5, inner.start.size)
    return replace(
        inner,
        f=lambda x: inner.f(x / unit - 5),
        error=lambda x: inner.error(x / unit - 5),
        start=(inner.start + 5) * unit,
        best=(inner.best + 5) * unit,
    )


def near_zero(rng: Rng) -> Problem:
    """A start that only stands for 0."""
    problem = any_bowl(rng)
    start = np.where(rng.random(problem.start.size) < 0.7, rng.choice([1e-10, 1e-6, 1e-16]), 0.0)
    best = np.where(problem.best == 0, 1.0, problem.best)
    shifted = replace(
        problem,
        f=lambda x: problem.f(x - best + problem.best),
        error=lambda x: problem.error(x - best + problem.best),
        start=start,
        best=best,
    )
    return with_options(shifted, bounds=box(shifted, 5)) if rng.random() < 0.7 else shifted


def rounded(rng: Rng) -> Problem:
    problem, digits = bowl(rng, 0), int(rng.choice([1, 2, 4]))
    return replace(problem, f=lambda x: round(problem.f(x), digits), noise=10.0**-digits)


def frozen(rng: Rng) -> Problem:
    """Noise that is a fixed function of the point."""
    problem, noise = bowl(rng, 0), rng.choice([0.01, 0.1])

    def f(x: Point) -> float:
        return problem.f(x) + noise * np.random.default_rng(zlib.crc32(x.tobytes())).normal()

    return replace(problem, f=f, noise=noise)


def walled(rng: Rng) -> Problem:
    """It fails, or gives a penalty, a little past the minimum."""
    problem, beyond = any_bowl(rng), rng.choice([np.nan, 1e6])
    side = np.sign(problem.best[0] - problem.start[0])
    edge = problem.best[0] + side * rng.choice([0.0, 0.3])

    def guard(function: Function) -> Function:
        return lambda x: beyond if side * (x[0] - edge) > 0 else function(x)

    return replace(problem, f=guard(problem.f), error=guard(problem.error), walled=True)


def flaky(rng: Rng) -> Problem:
    """Any evaluation may fail by chance."""
    problem, chance = any_bowl(rng), rng.choice([0.03, 0.15])
    return replace(problem, f=lambda x: np.nan if rng.random() < chance else problem.f(x))


def idle(rng: Rng) -> Problem:
    """The last variable has no effect."""
    inner = any_bowl(rng)
    return replace(
        inner,
        f=lambda x: inner.f(x[:-1]),
        error=lambda x: inner.error(x[:-1]),
        start=np.append(inner.start, 1.0),
        best=np.append(inner.best, np.nan),
        idle=(inner.start.size,),
    )


def whole(rng: Rng, reals: int) -> Problem:
    """A bowl in a box, all of whose variables but the last `reals` are integers."""
    inner = bowl(rng, rng.choice([0, 0, 0.1]), (10, 20, 40), d=int(rng.integers(1 + reals, 5)))
    integers = np.arange(inner.start.size) < inner.start.size - reals
    best = np.where(integers, (2 * inner.best).round(), inner.best)
    start = np.where(integers, (2 * inner.start).round(), inner.start)

    def moved(function: Function) -> Function:
        return lambda x: function(inner.best + (x - best) / (1 + integers))

    problem = replace(inner, f=moved(inner.f), error=moved(inner.error), start=start, best=best)
    return with_options(problem, bounds=box(problem, 4), integrality=integers)


def knapsack(rng: Rng) -> Problem:
    """Whole numbers with one linear equality."""
    d = int(rng.integers(3, 6))
    weights = rng.choice([1, 2, 3, 4, 5, 7, 9, 13], d, replace=False).astype(float)
    best = rng.integers(0, 12, d).astype(float)
    equality = {"type": "eq", "fun": lambda x: weights @ (x - best)}
    options = {"bounds": [(0, 25)] * d, "integrality": True, "constraints": equality}

    def f(x: Point) -> float:
        return np.sum((x - best) ** 2)

    return Problem(f, f, np.full(d, 9.0), best, 20 * d, options=options)


def listed(means: Point, f: Function, budget: int, noise: float) -> Problem:
    """One integer, whose values have these `means` in no order."""
    options = {"bounds": [(0, means.size - 1)], "integrality": True}
    best = np.array([float(means.argmin())])
    return Problem(
        f, lambda x: means[int(x[0])] - means.min(), np.zeros(1), best, budget, noise, options
    )


def chances(rng: Rng) -> Problem:
    """Outcomes of 0 and 1."""
    means = rng.permutation(np.append(rng.uniform(0.3, 0.6, rng.integers(2, 6)), 0.1))
    return listed(means, lambda x: float(rng.random() < means[int(x[0])]), 200, 0.1)


def scores(rng: Rng) -> Problem:
    """Noisy values that are rounded to whole numbers."""
    means = rng.permutation(np.append(rng.uniform(10.4, 13, rng.integers(2, 7)), 10.0))
    return listed(means, lambda x: float(round(means[int(x[0])] + 0.3 * rng.normal())), 80, 0.3)


def crashes(rng: Rng) -> Problem:
    """A small exact space, in which any evaluation may fail by chance."""
    means = (np.arange(10.0) - rng.integers(10)) ** 2
    return listed(means, lambda x: np.nan if rng.random() < 0.15 else means[int(x[0])], 200, 0)


def fenced(rng: Rng, measured: bool) -> Problem:
    """A round bowl whose centre lies outside the ball that the constraint allows."""
    d, noise = int(rng.integers(2, 5)), rng.choice([0, 0.01, 0.1])
    centre = np.full(d, 3.0) if rng.random() < 0.5 else rng.uniform(1.5, 3, d)
    best = 2 * centre / np.linalg.norm(centre)
    shake = noise * rng.choice([0, 1, 3])

    def height(x: Point) -> float:
        return np.sum((x - centre) ** 2) - np.sum((best - centre) ** 2)

    def outside(x: Point) -> float:
        return max(float(x @ x) - 4, 0.0)

    def f(x: Point) -> Any:
        value = height(x) + noise * rng.normal()
        return (value, [x @ x - 4 + shake * rng.normal()]) if measured else value

    known = {"constraints": {"type": "ineq", "fun": lambda x: 4 - x @ x}}
    options: dict[str, Any] = {"outcome_constraints": 1} if measured else known
    start, budget = np.full(d, rng.choice([0.0, 4.0])), int(rng.choice([15, 30])) * (d + 1)
    return Problem(
        f, lambda x: abs(height(x)) + 3 * outside(x), start, best, budget, noise, options
    )


def warm(rng: Rng, offset: float, moves: tuple[float, ...]) -> Problem:
    """With scattered earlier rows, of the function at an `offset` and after one of the `moves`."""
    problem = bowl(rng, rng.choice([0, 0.1, 0.1]), (20, 50), d=int(rng.integers(2, 5)))
    bounds, move = box(problem, 2), rng.choice(moves)
    count = int(rng.choice([3, 25, 100])) * problem.start.size
    points = rng.uniform(bounds[:, 0], bounds[:, 1], (count, problem.start.size))
    values = [problem.f(x + move) + offset for x in points]
    return with_options(problem, bounds=bounds, warm_start=(points, values))


SITUATIONS: dict[str, Callable[[Rng], Problem]] = {
    "exact": lambda rng: bowl(rng, 0, (8, 15, 40, 100)),
    "noisy": lambda rng: bowl(rng, rng.choice([0.01, 0.1, 0.3])),
    "long": lambda rng: bowl(rng, rng.choice([0, 0.01, 0.1]), (400,), d=int(rng.integers(1, 4))),
    "boxed": boxed,
    "batched": batched,
    "valley": valley,
    "units": units,
    "near-zero": near_zero,
    "rounded": rounded,
    "frozen": frozen,
    "walled": walled,
    "flaky": flaky,
    "idle": idle,
    "startless": lambda rng: startless(any_bowl(rng), rng),
    "startless-idle": lambda rng: startless(idle(rng), rng),
    "startless-walled": lambda rng: startless(walled(rng), rng),
    "startless-flaky": lambda rng: startless(flaky(rng), rng),
    "startless-rounded": lambda rng: startless(rng.choice(np.array([rounded, frozen]))(rng), rng),
    "integers": lambda rng: whole(rng, 0),
    "mixed": lambda rng: whole(rng, 1),
    "knapsack": knapsack,
    "chances": chances,
    "scores": scores,
    "crashes": crashes,
    "known": lambda rng: fenced(rng, measured=False),
    "measured": lambda rng: fenced(rng, measured=True),
    "warm": lambda rng: warm(rng, 0, (0,)),
    "warm-lower": lambda rng: warm(rng, -10, (0,)),
    "warm-moved": lambda rng: warm(rng, rng.choice([0, 5]), (0.1, 0.5, 2)),
}


def draw(situation: str, seed: int) -> Problem:
    rng = np.random.default_rng([seed, zlib.crc32(situation.encode())])
    return SITUATIONS[situation](rng)
