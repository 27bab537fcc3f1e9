"""A case's name, `source/problem/variant/budget`, and a seed give a problem."""

from __future__ import annotations

import os
import zlib
from collections.abc import Callable
from dataclasses import dataclass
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

    @property
    def steps(self) -> Point:
        """The first steps of the peers that need some."""
        return np.minimum(np.maximum(abs(self.start) / 2, 1), (self.high - self.low) / 4)

    def clip(self, x: Any) -> Point:
        return np.clip(np.asarray(x, float), self.low, self.high)


def load(case: str, seed: int) -> Problem:
    source, name, variant, budget = case.split("/")
    if source == "simopt":
        return simulation(name, variant == "common", int(budget), seed)
    rng = np.random.default_rng([seed, zlib.crc32(case.encode())])
    if source == "cutest":
        return cutest(name, variant, int(budget), rng)
    return coco(name, variant, int(budget), seed, rng)


def simulation(name: str, offers_seeds: bool, budget: int, seed: int) -> Problem:
    os.environ.setdefault("MRG32K3A_BACKEND", "rust")
    from mrg32k3a.mrg32k3a import MRG32k3a
    from simopt.directory import problem_directory
    from simopt.problem import Solution

    native = problem_directory[name](fixed_factors={"budget": budget})

    def replicate(x: Point, stream: int, offset: int, times: int = 1) -> float:
        solution = Solution(tuple(map(float, x)), native)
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
    )


def cutest(name: str, noise: str, budget: int, rng: np.random.Generator) -> Problem:
    """The noise is `relative`, at 1%, or `additive`, at 0.01, unless the case is `exact`."""
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    loaded = s2mpj_load(name)

    def f(x: Point) -> float:
        value = loaded.fun(x)
        if noise == "relative":
            return value * (1 + 0.01 * rng.normal())
        return value if noise == "exact" else value + 0.01 * rng.normal()

    start = np.clip(loaded.x0, loaded.xl, loaded.xu)
    return Problem(f, loaded.fun, start, loaded.xl, loaded.xu, budget, noise != "exact")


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
