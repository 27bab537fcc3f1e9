"""Peers that search the unit cube. Unless one returns a point, its answer is the best it saw."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from case import Function, Point

from ..study import Answer, Row, Study, best


class Spent(Exception):
    """Ends a peer at its budget."""


def solve(peer: Callable[[Function, Point, Study, int], Any], study: Study, seed: int) -> Answer:
    seen: list[Row] = []

    def f(u: Point) -> Any:
        if len(seen) == study.budget:
            raise Spent
        params = study.at(np.clip(u, 0, 1))
        seen.append((params, study.f(params)))
        return seen[-1][1]

    low, high = study.box
    start = np.full(len(low), 0.5) if study.start is None else (study.start - low) / (high - low)
    with suppress(Spent):
        if (u := peer(f, start, study, seed)) is not None:
            return study.at(np.clip(u, 0, 1))
    return best(study, seen)


def pycma(f: Function, start: Point, study: Study, seed: int) -> Point | None:
    """Without noise it restarts. With noise its answer is its mean."""
    import cma

    options = {"seed": seed + 1, "verbose": -9, "bounds": [0, 1]}
    if study.noisy:
        return cma_mean(f, cma.CMAEvolutionStrategy(start, 0.2, options), study.budget)
    cma.fmin2(f, start, 0.2, options, restarts=9)
    return None


def cma_mean(f: Function, search: Any, budget: int) -> Point:
    for _ in range(budget // search.popsize):
        search.tell(points := search.ask(), [f(x) for x in points])
    return search.result.xfavorite


def direct(f: Function, start: Point, study: Study, seed: int) -> None:
    from scipy.optimize import direct

    # SciPy passes on the objective's exception as this one.
    with suppress(SystemError):
        direct(f, [(0, 1)] * len(start), maxfun=study.budget)


def lipo(f: Function, start: Point, study: Study, seed: int) -> None:
    """dlib's global search: MaxLIPO with a trust region."""
    import dlib

    search = dlib.global_function_search(dlib.function_spec([0.0] * len(start), [1.0] * len(start)))
    search.set_seed(seed)
    while True:
        asked = search.get_next_x()
        asked.set(-f(np.array(asked.x)))


def bobyqa(f: Function, start: Point, study: Study, seed: int) -> None:
    import nlopt

    search = nlopt.opt(nlopt.LN_BOBYQA, len(start))
    search.set_lower_bounds(0)
    search.set_upper_bounds(1)
    search.set_initial_step(0.2)
    search.set_maxeval(study.budget)
    search.set_min_objective(lambda u, _: f(u))
    with suppress(nlopt.RoundoffLimited):
        search.optimize(start)


def dycors(f: Function, start: Point, study: Study, seed: int) -> None:
    """pySOT's radial basis functions with dynamic coordinate search."""
    from poap.controller import SerialController
    from pySOT import experimental_design, optimization_problems, strategy, surrogate

    np.random.seed(seed)  # noqa: NPY002 (pySOT draws from it)
    d, problem = len(start), optimization_problems.OptimizationProblem()
    problem.dim, problem.lb, problem.ub = d, np.zeros(d), np.ones(d)
    problem.int_var, problem.cont_var = np.array([], int), np.arange(d)
    controller = SerialController(f)
    controller.strategy = strategy.DYCORSStrategy(
        study.budget,
        problem,
        experimental_design.LatinHypercube(d, 2 * d + 2, iterations=1),
        surrogate.RBFInterpolant(d, problem.lb, problem.ub),
        num_cand=min(100 * d, 1000),
    )
    controller.run()


def one_plus_one(f: Function, start: Point, study: Study, seed: int) -> None:
    """The (1+1) evolutionary algorithm on bits."""
    rng = np.random.default_rng(seed)
    x: Any = rng.integers(2, size=len(start))
    value = f(x)
    while True:
        flip = rng.random(len(x)) < 1 / len(x)
        if flip.any() and (new := f(x ^ flip)) <= value:
            x, value = x ^ flip, new


def sms_emoa(f: Function, start: Point, study: Study, seed: int) -> None:
    from pymoo.algorithms.moo.sms import SMSEMOA
    from pymoo.optimize import minimize
    from pymoo.problems.functional import ElementwiseProblem

    def evaluate(_: Any, u: Point, out: dict[str, Point]) -> None:
        out["F"] = np.array(f(u))

    kind = type("Problem", (ElementwiseProblem,), {"_evaluate": evaluate})
    problem = kind(n_var=len(start), n_obj=study.objectives, xl=0.0, xu=1.0)
    minimize(problem, SMSEMOA(pop_size=20), ("n_eval", study.budget), seed=seed)
