"""Problems that load from their authors' packages: COCO, IOHprofiler, pymoo and S2MPJ."""

from __future__ import annotations

from typing import Any

import numpy as np
from case import Point

from .study import Draw, Study, in_box


def bbob(draw: Draw) -> Study:
    """COCO's `f21-d3`. Past 20 variables it has a start."""
    from cma import bbobbenchmarks

    number, d = draw.numbers
    instance = getattr(bbobbenchmarks, f"F{number}")(draw.seed + 1)

    def gap(x: Point) -> float:
        return float(instance._evalfull(x)[1]) - instance.getfopt()

    start = draw.rng.uniform(-4, 4, d) if d > 20 else None
    return in_box(draw, gap, [-5] * d, [5] * d, start=start)


def biobj(draw: Draw) -> Study:
    """`f2-d3` of COCO's bbob-biobj, without noise."""
    import cocoex

    number, d = draw.numbers
    chosen = f"dimensions:{d} instance_indices:1 function_indices:{number}"
    suite = cocoex.Suite("bbob-biobj", "", chosen)
    problem = suite[0]

    # A problem lives only as long as its suite.
    def truth(x: Point, _suite: Any = suite) -> tuple[float, ...]:
        return tuple(map(float, problem(x)))

    return in_box(draw, truth, [-5] * d, [5] * d, f=truth, objectives=2)


def flags(draw: Draw) -> Study:
    """IOHprofiler's pseudo-Boolean problem `f19-d36`, with its bits flipped and shuffled."""
    import ioh

    number, d = draw.numbers
    problem = ioh.get_problem(number, 1, d, ioh.ProblemClass.PBO)
    order, flip = draw.rng.permutation(d), draw.rng.integers(2, size=d)

    def truth(x: Point) -> float:
        return -float(problem((x.astype(int)[order] ^ flip).tolist()))

    return in_box(draw, truth, [0] * d, [1] * d, integer=True)


def pymoo(draw: Draw) -> Study:
    """`zdt1-d6`, or with three objectives `dtlz2-d6-m3`."""
    from pymoo.problems import get_problem

    name, *sizes = draw.name.split("-")
    keywords = {"d": "n_var", "m": "n_obj"}
    problem = get_problem(name, **{keywords[size[0]]: int(size[1:]) for size in sizes})

    def truth(x: Point) -> tuple[float, ...]:
        return tuple(map(float, problem.evaluate(x, return_values_of=["F"])))

    def f(x: Point) -> tuple[float, ...]:
        return tuple(y + draw.noise * draw.rng.normal() for y in truth(x))

    return in_box(draw, truth, problem.xl, problem.xu, f=f, objectives=problem.n_obj)


def cutest(draw: Draw) -> Study:
    """A system of CUTEst as least squares.

    Each residual is `exact`, or has `additive` noise of 0.01 or `relative` noise of 1%.
    """
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    system = s2mpj_load(draw.name)

    def exact(x: Point) -> Point:
        return np.concatenate([system.aeq @ x - system.beq, system.ceq(x)])

    def residuals(x: Point) -> Point:
        values = exact(x)
        noise = 0.01 * draw.rng.normal(size=len(values))
        if draw.variant == "relative":
            return values * (1 + noise)
        return values if draw.variant == "exact" else values + noise

    return in_box(
        draw,
        lambda x: float(np.sum(exact(x) ** 2)),
        system.xl,
        system.xu,
        f=lambda x: float(np.sum(residuals(x) ** 2)),
        start=np.clip(system.x0, system.xl, system.xu),
        residuals=residuals,
    )
