"""The three ways to evaluate a run's points: one by one, a batch at a time, or on an executor."""

import contextlib
import itertools
import math
import sys
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ._arguments import Array
from ._nought import Run
from ._objective import Chunk, Objective, describe
from ._pools import DaskClient, Pool, Task
from ._terms import terms_of

# Called after values have been told. It may end the search, which drops the asked points.
Watch: TypeAlias = Callable[[], None]
# Some points, one to a row, and their keys.
Asked: TypeAlias = tuple[Array, list[int]]
# Dask must still fetch a value that is done, perhaps from a worker that has gone.
_SALVAGE_SECONDS = 1


def asked(run: Run) -> tuple[Array, list[int]]:
    """The points that await a value, as rows, and their keys."""
    coordinates, keys = run.ask(False)
    return np.frombuffer(coordinates).reshape(len(keys), -1 if keys else 0), keys


def _chunk(run: Run, objective: Objective, points: Array, keys: list[int]) -> Chunk:
    """The points as the objective takes them. A seed is below 2**31, so a float holds it."""
    terms = tuple(terms_of(run, key) for key in keys) if objective.has_terms else ()
    return Chunk(np.column_stack([points, run.seeds(keys)]) if objective.seeded else points, terms)


def serial(run: Run, objective: Objective, args: tuple[Any, ...], watch: Watch | None) -> None:
    """Tells each value as it comes, so that an exception loses none."""
    has_terms = objective.has_terms
    while first := run.first():
        x, key = np.frombuffer(first[0]), first[1]
        if objective.seeded:
            x = np.append(x, run.seeds([key]))
        run.tell(key, objective.at(x, args, terms_of(run, key) if has_terms else None))
        if watch:
            watch()


def batched(run: Run, objective: Objective, args: tuple[Any, ...], watch: Watch | None) -> None:
    """Hands the objective each batch whole."""
    while not run.is_finished():
        points, keys = asked(run)
        run.tell_all(keys, objective(_chunk(run, objective, points, keys), *args) if keys else [])
        if watch:
            watch()


@dataclass(frozen=True)
class Plan:
    """How points are shared out among an executor's workers."""

    batch: int
    chunksize: int
    asynchronous: bool


def parallel(run: Run, objective: Objective, watch: Watch | None, pool: Pool, plan: Plan) -> None:
    """Keeps the pool supplied with tasks, and tells their values in whatever order they finish."""
    tasks: dict[Task, list[int]] = {}
    workers = math.ceil(plan.batch / plan.chunksize)
    capacity = pool.capacity() if plan.asynchronous and plan.batch == 1 else workers
    try:
        while not run.is_finished():
            if plan.asynchronous:
                chunks = _suggested(run, capacity - len(tasks), plan.chunksize)
            else:
                chunks = [] if tasks else _cut(*asked(run), workers, plan.chunksize)
            if not (chunks or tasks):
                break
            started = pool.start([_chunk(run, objective, *chunk) for chunk in chunks])
            tasks.update(zip(started, (keys for _, keys in chunks), strict=True))
            task, collect = pool.next_ended()
            keys = tasks.pop(task)
            try:
                outcomes = collect()
            except objective.catch as error:
                outcomes = [describe(error)] * len(keys)
            wanted = run.tell_all(keys, outcomes)
            if watch:
                watch()
            if not wanted and not plan.asynchronous:
                pool.cancel(list(tasks))
                tasks.clear()
    finally:
        _salvage(run, pool, tasks)


def _suggested(run: Run, tasks: int, chunksize: int) -> list[Asked]:
    """New trials for up to `tasks` tasks."""
    trials = list(itertools.islice(iter(run.suggest, None), tasks * chunksize))
    points = np.array([np.frombuffer(x) for _, x, _ in trials])
    return _cut(points, [key for key, _, _ in trials], tasks, chunksize) if trials else []


def _cut(points: Array, keys: list[int], workers: int, chunksize: int) -> list[Asked]:
    """Even chunks of `points`, as many for each of the `workers`."""
    count = len(keys)
    tasks = min(count, workers * math.ceil(count / (workers * chunksize)))
    cuts = (slice(i * count // tasks, (i + 1) * count // tasks) for i in range(tasks))
    return [(points[cut], keys[cut]) for cut in cuts]


def _salvage(run: Run, pool: Pool, tasks: dict[Task, list[int]]) -> None:
    """Cancels the tasks that an exception left, and keeps the values of those that are done."""
    done = [task for task in tasks if task.done() and not task.cancelled()]
    pool.cancel([task for task in tasks if not task.done()])
    for task in done:
        # The exception on its way to the caller is the one that matters.
        with contextlib.suppress(Exception):
            run.tell_all(tasks[task], task.result(timeout=_SALVAGE_SECONDS))


def pool_of(executor: Executor | DaskClient, objective: Objective, args: tuple[Any, ...]) -> Pool:
    """The pool for whichever kind `executor` is."""
    distributed = sys.modules.get("distributed")
    if distributed is not None and isinstance(executor, distributed.Client):
        if executor.asynchronous:
            raise TypeError("executor is an asynchronous Client; make one that is not")
        from ._dask import DaskPool

        return DaskPool(executor, objective, args)
    if not hasattr(executor, "submit"):
        kind = type(executor).__name__
        raise TypeError(f"executor must be an Executor or a Dask Client, and a {kind} is neither")
    return Pool(executor, objective, args)
