"""Whole runs from Python. Each solver imports its library when it is first called."""

from collections.abc import Callable
from functools import partial
from typing import Any

from accsgd import Array

Objective = Callable[[Array], float]

# PyBADS and Optuna need a box. It ends this many steps from the start.
BOX = 4


def nought(objective: Objective, start: Array, step: float, budget: int, seed: int) -> Any:
    import nought

    return nought.minimize(objective, start, budget=budget, step=step, seed=seed).x


def in_box(objective: Objective, start: Array, step: float, budget: int, seed: int) -> Any:
    import nought
    import numpy as np

    box = {str(i): nought.Real(at - BOX * step, at + BOX * step) for i, at in enumerate(start)}
    return nought.minimize(
        lambda named: objective(np.array([*named.values()])), box, budget=budget, seed=seed
    ).x


def on_switches(objective: Objective, start: Array, step: float, budget: int, seed: int) -> Any:
    import nought
    import numpy as np

    def point(named: dict[str, int]) -> Array:
        return np.array([*named.values()], float)

    switches = {str(i): nought.Choice([1, 0]) for i in range(len(start))}
    result = nought.minimize(lambda p: objective(point(p)), switches, budget=budget, seed=seed)
    return 1 - result.x


def pycma(objective: Objective, start: Array, step: float, budget: int, seed: int) -> Any:
    """Ask and tell with no logging, and none of the stopping tests that `fmin` would run."""
    import cma

    strategy = cma.CMAEvolutionStrategy(start, step, {"seed": seed + 1, "verbose": -9})
    for _ in range(budget // strategy.popsize):
        points = strategy.ask()
        strategy.tell(points, [objective(x) for x in points])
    return strategy.mean


def pybads(objective: Objective, start: Array, step: float, budget: int, seed: int) -> Any:
    from pybads import BADS

    hard, plausible = ([start - k * step, start + k * step] for k in (2 * BOX, BOX))
    options = {"max_fun_evals": budget, "uncertainty_handling": True}
    settings = {**options, "random_seed": seed, "display": "off"}
    search = BADS(lambda x: objective(x.ravel()), start, *hard, *plausible, options=settings)
    return search.optimize()["x"].ravel()


def _number(trial: Any, name: str, start: float, step: float) -> Any:
    return trial.suggest_float(name, start - BOX * step, start + BOX * step)


def _switch(trial: Any, name: str, start: float, step: float) -> Any:
    return trial.suggest_categorical(name, [1.0, 0.0])


def sampled(
    sampler: str,
    suggest: Callable[[Any, str, float, float], float],
    objective: Objective,
    start: Array,
    step: float,
    budget: int,
    seed: int,
) -> Any:
    """Optuna, with the `sampler` of that name, on the variables that `suggest` makes."""
    import numpy as np
    import optuna

    def point(trial: Any) -> Array:
        return np.array([suggest(trial, str(i), at, step) for i, at in enumerate(start)])

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed))
    study.optimize(lambda trial: objective(point(trial)), n_trials=budget)
    return point(study.best_trial)


SOLVERS: dict[str, Callable[[Objective, Array, float, int, int], Any]] = {
    "nought": nought,
    "nought in a box": in_box,
    "pycma": pycma,
    "PyBADS": pybads,
    "Optuna's TPE": partial(sampled, "TPESampler", _number),
    "Optuna's GP": partial(sampled, "GPSampler", _number),
    "nought on switches": on_switches,
    "TPE on switches": partial(sampled, "TPESampler", _switch),
}
