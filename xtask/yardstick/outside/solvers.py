"""Each solver takes a problem and a seed, and gives the point that it recommends.

Peers keep their defaults, and are told of noise if they ask. nought is not.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from case import Point

from .problems import Problem

Solver = Callable[[Problem, int], Any]


def nought(problem: Problem, seed: int) -> Point:
    from nought import Optimizer, minimize

    if problem.variables:
        run = Optimizer(problem.variables, budget=problem.budget, seed=seed)
        while trial := run.suggest():
            run.observe(trial, problem.f(trial.x))
        return run.result().x
    options: dict[str, Any] = {"fun": problem.with_seed or problem.f}
    if measured := problem.measured:
        options["outcome_constraints"] = measured(problem.start).size
        options["fun"] = lambda x: (problem.f(x), measured(x))
    elif known := problem.constraints:
        options["constraints"] = {"type": "ineq", "fun": lambda x: -known(x)}
    return minimize(
        x0=problem.start,
        budget=problem.budget,
        bounds=np.column_stack([problem.low, problem.high]),
        seed=seed,
        seeded=problem.with_seed is not None,
        integrality=problem.integers,
        **options,
    ).x


def _cma_options(problem: Problem, seed: int) -> dict[str, Any]:
    limits = {"bounds": [list(problem.low), list(problem.high)], "maxfevals": problem.budget}
    limits["integer_variables"] = [*np.flatnonzero(problem.integers)]
    return limits | {"CMA_stds": problem.steps, "seed": seed + 1, "verbose": -9}


def pycma(problem: Problem, seed: int, *, handler: bool) -> Point:
    """It restarts with twice the population, or with constraints uses its augmented Lagrangian."""
    import cma

    def f(x: Point) -> float:
        return float(np.nan_to_num(problem.f(problem.clip(x)), nan=1e300))

    options = _cma_options(problem, seed)
    if problem.seen:
        return cma.fmin_con2(f, problem.start, 1, constraints=problem.seen, options=options)[
            1
        ].result.xfavorite
    lowest, search = cma.fmin2(
        f,
        problem.start,
        1,
        options,
        restarts=9,
        noise_handler=cma.NoiseHandler(problem.start.size, [1, 1, 30]) if handler else None,
    )
    return search.result.xfavorite if problem.noisy else lowest


def lq_cma(problem: Problem, seed: int) -> Point:
    import cma

    def capped(x: Point) -> float:
        return float(np.fmin(problem.f(x), 1e100))

    return cma.fmin_lq_surr2(capped, problem.start, 1, _cma_options(problem, seed))[0]


def _in_steps(problem: Problem, far: float) -> tuple[Callable[[Point], Point], Point]:
    """The point that lies so many steps from the start, and the two rows of bounds in steps."""
    bounds = (np.array([problem.low, problem.high]) - problem.start) / problem.steps
    return lambda u: problem.start + problem.steps * u, bounds.clip(-far, far)


def lra_cma(problem: Problem, seed: int) -> Point:
    from cmaes import CMA

    place, bounds = _in_steps(problem, 1e30)
    search = CMA(np.zeros(problem.start.size), 1, bounds=bounds.T, seed=seed, lr_adapt=True)
    size = search.population_size
    while (search.generation + 1) * size <= problem.budget and not search.should_stop():
        generation = [search.ask() for _ in range(size)]
        search.tell([(u, problem.f(place(u))) for u in generation])
    return place(search.mean)


def py_bobyqa(problem: Problem, seed: int) -> Point:
    import pybobyqa

    np.random.seed(seed)  # noqa: NPY002 (Py-BOBYQA draws from the global generator)
    place, bounds = _in_steps(problem, 1e20)
    found = pybobyqa.solve(
        lambda u: problem.f(problem.clip(place(u))),
        np.zeros(problem.start.size),
        bounds=tuple(bounds),
        rhobeg=1,
        maxfun=problem.budget,
        objfun_has_noise=problem.noisy,
    )
    return place(found.x)


def scipy(problem: Problem, seed: int, *, method: str, **options: float) -> Point:
    from scipy import optimize

    options["maxiter" if method == "COBYLA" else "maxfev"] = problem.budget
    limits = {
        "bounds": optimize.Bounds(problem.low, problem.high),
        "constraints": [optimize.NonlinearConstraint(problem.seen, -np.inf, 0)]
        if problem.seen
        else [],
    }
    return optimize.minimize(problem.f, problem.start, (), method, options=options, **limits).x


def nomad(problem: Problem, seed: int) -> Point:
    """Constraints go behind its progressive barrier."""
    import PyNomad

    seen = problem.seen or (lambda _: np.empty(0))

    def evaluate(point: Any) -> bool:
        x = np.array([*map(point.get_coord, range(point.size()))])
        outputs = np.append(problem.f(x), seen(x))
        point.setBBO(" ".join(map(repr, outputs.tolist())).encode())
        return bool(np.isfinite(outputs).all())

    kinds = np.where(np.broadcast_to(problem.integers, problem.start.size), "I", "R")
    lines = [f"MAX_BB_EVAL {problem.budget}", f"SEED {seed}", "DISPLAY_DEGREE 0"]
    lines += [
        "BB_OUTPUT_TYPE OBJ" + " PB" * seen(problem.start).size,
        f"BB_INPUT_TYPE ( {' '.join(kinds)} )",
    ]
    for side, ends in ("LOWER", problem.low), ("UPPER", problem.high):
        if np.isfinite(ends).any():
            lines.append(
                f"{side}_BOUND ( {' '.join(np.where(np.isfinite(ends), ends.astype(str), '-'))} )"
            )
    return np.array(
        PyNomad.optimize(evaluate, problem.start.tolist(), [], [], lines)["x_single_best"]
    )


def pybads(problem: Problem, seed: int) -> Point:
    """It needs a plausible box within the bounds, a start inside that, and both bounds or none."""
    from pybads import BADS

    low, high, steps = problem.low, problem.high, problem.steps
    inset = np.minimum((high - low) / 10, 0.4 * steps)
    start = problem.start.clip(low + 1.01 * inset, high - 1.01 * inset)
    closed = np.isfinite(low).astype(int) + np.isfinite(high)
    near, far = np.where(closed == 2, np.inf, 2 * steps), np.where(closed == 1, 100 * steps, np.inf)
    hard = np.maximum(low, start - far), np.minimum(high, start + far)
    plausible = np.maximum(low + inset, start - near), np.minimum(high - inset, start + near)
    options = {"max_fun_evals": problem.budget, "uncertainty_handling": problem.noisy}
    settings = {**options, "random_seed": seed, "display": "off"}
    search = BADS(lambda x: problem.f(x.ravel()), start, *hard, *plausible, options=settings)
    return search.optimize()["x"]


def optuna(problem: Problem, seed: int, *, gaussian: bool) -> Point:
    """It needs a box, which ends four steps from the start where there is no bound."""
    import optuna
    from optuna.samplers import GPSampler, TPESampler

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    ends = [
        np.where(np.isinf(bound), problem.start + 4 * side * problem.steps, bound)
        for side, bound in ((-1, problem.low), (1, problem.high))
    ]
    names = [str(i) for i in range(problem.start.size)]
    sampler = partial(GPSampler, deterministic_objective=not problem.noisy)
    study = optuna.create_study(sampler=(sampler if gaussian else TPESampler)(seed=seed))
    whole, kinds = (
        np.broadcast_to(problem.integers, len(names)),
        [*(problem.variables or {}).values()],
    )
    if not kinds:
        start = (int(x) if whole[i] else x for i, x in enumerate(problem.start))
        study.enqueue_trial(dict(zip(names, start, strict=True)))

    def suggest(trial: Any, i: int) -> float:
        low, high, log = ends[0][i], ends[1][i], bool(kinds) and getattr(kinds[i], "log", False)
        if kinds and hasattr(kinds[i], "options"):
            return trial.suggest_categorical(names[i], range(int(high) + 1))
        if whole[i]:
            return trial.suggest_int(names[i], int(low), int(high), log=log)
        return trial.suggest_float(names[i], low, high, log=log)

    study.optimize(
        lambda trial: problem.f(np.array([suggest(trial, i) for i in range(len(names))], float)),
        problem.budget,
    )
    return np.array([study.best_params[name] for name in names], float)


def simopt(problem: Problem, seed: int, *, name: str, **factors: bool) -> Point:
    from simopt.directory import solver_directory
    from simopt.experiment.single import ProblemSolver

    factors["crn_across_solns"] = problem.with_seed is not None
    solver = solver_directory[name](fixed_factors=factors)
    # The run replaces these generators, but counts them first.
    solver.attach_rngs([None] * 3)
    _, answers, *_ = ProblemSolver.run_multithread(None, seed, solver, problem.native)
    return np.array(answers[-1], float)


PEERS: dict[str, Solver] = {
    "astro_df": partial(simopt, name="ASTRODF", use_gradients=False),
    "cobyla": partial(scipy, method="COBYLA"),
    "cobyqa": partial(scipy, method="COBYQA"),
    "lq_cma": lq_cma,
    "lra_cma": lra_cma,
    "nelder_mead": partial(scipy, method="Nelder-Mead", xatol=0, fatol=0),
    "nomad": nomad,
    "optuna_gp": partial(optuna, gaussian=True),
    "optuna_tpe": partial(optuna, gaussian=False),
    "py_bobyqa": py_bobyqa,
    "pybads": pybads,
    "pycma": partial(pycma, handler=False),
    "pycma_noise": partial(pycma, handler=True),
    "simopt_nelder_mead": partial(simopt, name="NELDMD"),
    "strong": partial(simopt, name="STRONG"),
}
