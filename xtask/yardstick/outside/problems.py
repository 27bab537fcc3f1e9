"""Problems from SimOpt, CUTEst and COCO."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np
from case import Function, Point

# The replications that score a simulation, and the models that are cheap or noisy enough for more.
REPLICATIONS = 400
TENFOLD = ("CNTNEWS", "PARAMESTI", "SAN", "FIXEDSAN")


@dataclass(frozen=True)
class Problem:
    """A solver may use all but `mean`, which scores it."""

    f: Function
    mean: Function
    start: Point
    low: Point
    high: Point
    budget: int
    noisy: bool
    with_seed: Callable[[Point, int], float] | None = None
    # SimOpt's own object, for its solvers.
    native: Any = None
    # Which variables are whole numbers.
    integers: Any = False
    # Feasible where all are at most 0. If they are `measured`, a solver sees only that function.
    constraints: Function | None = None
    measured: Function | None = None
    # Names and kinds in place of a start, as `nought.minimize` takes them.
    variables: dict[str, Any] | None = None

    @property
    def steps(self) -> Point:
        """The first steps of the peers that need some."""
        return np.minimum(np.maximum(abs(self.start) / 2, 1), (self.high - self.low) / 4)

    def clip(self, x: Any) -> Point:
        """The nearest point within the bounds that has whole numbers where it must."""
        inside = np.clip(np.asarray(x, float), self.low, self.high)
        return np.where(self.integers, inside.round(), inside)

    @property
    def seen(self) -> Function | None:
        """The constraints as a solver gets them."""
        return self.measured or self.constraints


def simulation(name: str, offers_seeds: bool, budget: int, seed: int) -> Problem:
    os.environ.setdefault("MRG32K3A_BACKEND", "rust")
    from mrg32k3a.mrg32k3a import MRG32k3a
    from simopt.directory import problem_directory
    from simopt.problem import Solution

    native = problem_directory[name](fixed_factors={"budget": budget})
    # The one mixed model has its stock level second.
    kinds = {"CONTINUOUS": False, "DISCRETE": True, "MIXED": np.arange(native.dim) == 1}
    integers = np.broadcast_to(kinds[native.variable_type.name], native.dim)

    def replicate(x: Point, stream: int, offset: int, times: int = 1) -> float:
        point = (round(v) if whole else float(v) for v, whole in zip(x, integers, strict=True))
        solution = Solution(tuple(point), native)
        indices = ([stream, source, offset] for source in range(native.model.n_rngs))
        solution.attach_rngs([MRG32k3a(s_ss_sss_index=index) for index in indices], copy=False)
        try:
            native.simulate(solution, times)
        except (ArithmeticError, ValueError):
            return np.nan
        # SimOpt marks a minimum by -1.
        return -native.minmax[0] * float(solution.objectives_mean[0])

    # Stream 0 scores, and SimOpt gives its solvers' runs those from 3 on.
    stream, calls = 3 + seed, count()
    times = REPLICATIONS * (10 if name.split("-")[0] in TENFOLD else 1)
    return Problem(
        f=lambda x: replicate(x, stream, next(calls)),
        mean=lambda x: replicate(x, 0, 0, times),
        start=np.array(native.factors["initial_solution"], float),
        low=np.array(native.lower_bounds, float),
        high=np.array(native.upper_bounds, float),
        budget=budget,
        noisy=True,
        with_seed=(lambda x, key: replicate(x, stream, key)) if offers_seeds else None,
        native=native,
        integers=integers,
    )


def cutest(name: str, noise: str, budget: int, rng: np.random.Generator) -> Problem:
    """The noise is `relative`, at 1%, or `additive`, at 0.01, unless the case is `exact`.

    With `known` or `measured` constraints it is additive, and on measured ones too.
    """
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    loaded = s2mpj_load(name)

    def f(x: Point) -> float:
        value = loaded.fun(x)
        if noise == "relative":
            return value * (1 + 0.01 * rng.normal())
        return value if noise == "exact" else value + 0.01 * rng.normal()

    start = np.clip(loaded.x0, loaded.xl, loaded.xu)
    problem = Problem(f, loaded.fun, start, loaded.xl, loaded.xu, budget, noise != "exact")

    def exact(x: Point) -> Point:
        return np.concatenate([loaded.aub @ x - loaded.bub, loaded.cub(x)])

    def measured(x: Point) -> Point:
        values = exact(x)
        return values + 0.01 * rng.normal(size=values.size)

    if noise not in ("known", "measured"):
        return problem
    return replace(problem, constraints=exact, measured=measured if noise == "measured" else None)


def coco(name: str, noise: str, budget: int, seed: int, rng: np.random.Generator) -> Problem:
    """A name such as `f8-d3`. The noise is a standard deviation, `exact`, or its `own`."""
    from cma import bbobbenchmarks

    number, d = map(int, name[1:].split("-d"))
    instance = getattr(bbobbenchmarks, f"F{number}")(seed + 1)
    np.random.seed(rng.integers(2**32))  # noqa: NPY002 (the noisy functions draw from it)
    sigma = 0.0 if noise in ("own", "exact") else float(noise)

    def both(x: Point) -> tuple[float, float]:
        noisy, exact = instance._evalfull(np.array(x))
        return float(noisy), float(exact) - instance.getfopt()

    return Problem(
        f=lambda x: both(x)[0] + sigma * rng.normal(),
        mean=lambda x: both(x)[1],
        start=rng.uniform(-4, 4, d),
        low=np.full(d, -5.0),
        high=np.full(d, 5.0),
        budget=budget,
        noisy=noise != "exact",
    )


def mixint(name: str, noise: str, budget: int, rng: np.random.Generator) -> Problem:
    """COCO's bbob-mixint, whose first four fifths of the variables have 2 to 16 values."""
    import cocoex

    number, d = name[1:].split("-d")
    suite = cocoex.Suite(
        "bbob-mixint", "", f"dimensions:{d} instance_indices:1 function_indices:{number}"
    )
    loaded, sigma = suite[0], 0.0 if noise == "exact" else float(noise)
    return Problem(
        f=lambda x: float(loaded(x)) + sigma * rng.normal(),
        mean=lambda x: float(loaded(x)),
        start=np.array(loaded.initial_solution, float),
        low=np.array(loaded.lower_bounds, float),
        high=np.array(loaded.upper_bounds, float),
        budget=budget,
        noisy=noise != "exact",
        # A problem lives only as long as its suite.
        native=suite,
        integers=np.arange(int(d)) < loaded.number_of_integer_variables,
    )
