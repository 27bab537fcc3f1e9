"""nought on a study. It is never told of noise.

Releases are compared with each other, so an option is used only if the installed one has it.
Otherwise this does what that release's users must.
"""

from __future__ import annotations

from collections.abc import Iterator
from inspect import signature
from typing import Any

import nought
import numpy as np

from .study import Answer, Params, Row, Study, Variable, best

# Which arguments these take depends on the release.
minimize: Any = nought.minimize
Real: Any = nought.Real
Integer: Any = nought.Integer
OPTIONS = signature(minimize).parameters


def solve(study: Study, seed: int) -> Answer:
    options: dict[str, Any] = {"budget": study.budget, "seed": seed}
    if study.batch > 1:
        options["batch"] = study.batch
    if study.start is not None:
        f = study.of_vector
        if study.residuals and "residuals" in OPTIONS:
            f, options["residuals"] = study.residuals, True
        return study.named(minimize(f, study.start, bounds=np.column_stack(study.box), **options).x)

    starts = study.defaults or {}
    space = {name: _variable(variable, starts.get(name)) for name, variable in study.space.items()}
    if study.instances:
        return _on_instances(study, study.instances, space, options)
    if study.curve and "stages" in OPTIONS:
        return _in_stages(study, space, options)
    if study.objectives == 1:
        return minimize(study.f, space, **options).params
    if "objectives" in OPTIONS:
        return list(minimize(study.f, space, objectives=study.objectives, **options).front.params)
    return _weighted(study, space, seed)


def _variable(v: Variable, start: Any = None) -> Any:
    if v.options:
        return nought.Choice(v.options)
    more = {"when": dict([v.when])} if v.when and "when" in signature(Real).parameters else {}
    if v.integer:
        return Integer(int(v.low), int(v.high), log=v.log, start=start, **more)
    return Real(v.low, v.high, log=v.log, start=start, **more)


def _on_instances(
    study: Study, cases: list[Any], space: dict[str, Any], options: dict[str, Any]
) -> Params:
    if "instances" in OPTIONS:
        return minimize(study.f, space, instances=cases, **options).params
    options["budget"] //= len(cases)
    return minimize(lambda p: np.mean([study.f(p, it) for it in cases]), space, **options).params


def _in_stages(study: Study, space: dict[str, Any], options: dict[str, Any]) -> Params:
    left = study.budget * study.stages

    def curve(params: Params) -> Iterator[float]:
        nonlocal left
        for stage in range(1, study.stages + 1):
            left -= 1
            yield study.curve(params, stage)

    result = minimize(curve, space, stages=study.stages, **options)
    if left < 0:
        raise RuntimeError(f"nought ran {-left} stages past its budget")
    return result.params


def _weighted(study: Study, space: dict[str, Any], seed: int, runs: int = 4) -> Answer:
    """A front from runs on weighted sums, after a sample that shows the objectives' scales."""
    seen: list[Row] = []
    rng = np.random.default_rng(seed)

    def f(params: Params) -> Any:
        seen.append((params, study.f(params)))
        return np.array(seen[-1][1])

    sample = np.array([f(study.at(rng.random(len(space)))) for _ in range(study.budget // 10)])
    budget = (study.budget - len(sample)) // runs
    for weights in rng.dirichlet(np.ones(study.objectives), runs) / (sample.std(0) + 1e-12):
        minimize(lambda p, weights=weights: f(p) @ weights, space, budget=budget, seed=seed)
    return best(study, seen)
