"""Minimise a noisy function that you can only evaluate."""

from collections.abc import Callable
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from ._nought import Run


def minimize(
    fun: Callable[..., float],
    x0: ArrayLike,
    *,
    budget: int,
    step: ArrayLike | None = None,
    seed: int | None = None,
) -> SimpleNamespace:
    """Minimises `fun` from `x0` with at most `budget` evaluations."""
    start = np.asarray(x0, dtype=float)
    steps = None if step is None else np.broadcast_to(step, start.shape).tolist()
    keywords = dict.fromkeys(["bounds", "time_limit", "target"])
    keywords |= {"start": start.tolist(), "budget": budget, "steps": steps, "seed": seed}
    keywords |= {"method": "auto", "parameters": {}, "batch": 1, "maximize": False}
    run = Run(keywords | {"on_failure": "skip", "retries": 0})
    while points := run.ask():
        run.tell([fun(x) for x in np.frombuffer(points).reshape(-1, start.size)])
    return SimpleNamespace(x=np.frombuffer(run.solution()["x"]))
