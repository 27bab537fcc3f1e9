"""The three ways to evaluate a run's points: one by one, a batch at a time, or on an executor."""

import contextlib
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ._arguments import Array
from ._nought import Run
from ._objective import Objective, describe
from ._pools import Pool, Task

# Called after values have been told. It may end the search, which drops the asked points.
Watch: TypeAlias = Callable[[], None]
# Dask must still fetch a value that is done, perhaps from a worker that has gone.
_SALVAGE_SECONDS = 1


def asked(run: Run) -> tuple[Array, list[int]]:
    """The points that await a value, as rows, and their keys. There must be some."""
    coordinates, keys = run.ask()
    return np.frombuffer(coordinates).reshape(len(keys), -1), keys


def serial(run: Run, objective: Objective, args: tuple[Any, ...], watch: Watch | None) -> None:
    """Tells each value as it comes, so that an exception loses none."""
    while first := run.first():
        run.tell(first[1], objective.at(np.frombuffer(first[0]), args))
        if watch:
            watch()


def batched(run: Run, objective: Objective, args: tuple[Any, ...], watch: Watch | None) -> None:
    """Hands the objective each batch whole."""
    while not run.is_finished():
        points, keys = asked(run)
        run.tell_all(keys, objective(points, *args))
        if watch:
            watch()


def parallel(
    run: Run,
    objective: Objective,
    args: tuple[Any, ...],
    watch: Watch | None,
    pool: Pool,
    batch: int,
    chunksize: int,
) -> None:
    """Submits each batch, and tells its values in whatever order they finish."""
    tasks: dict[Task, list[int]] = {}
    try:
        while not run.is_finished():
            points, keys = asked(run)
            cuts = _cuts(len(keys), batch, chunksize)
            started = pool.start(objective, [points[cut] for cut in cuts], args)
            tasks.update(zip(started, (keys[cut] for cut in cuts), strict=True))
            for task, collect in pool.as_completed(list(tasks)):
                keys = tasks.pop(task)
                try:
                    outcomes = collect()
                except objective.catch as error:
                    outcomes = [describe(error)] * len(keys)
                wanted = run.tell_all(keys, outcomes)
                if watch:
                    watch()
                if not wanted:
                    break
            pool.cancel(list(tasks))
            tasks.clear()
    finally:
        _salvage(run, pool, tasks)


def _cuts(count: int, batch: int, chunksize: int) -> list[slice]:
    """Even chunks of `count` points, as many for each of the workers that `batch` implies."""
    workers = math.ceil(batch / chunksize)
    tasks = min(count, workers * math.ceil(count / (workers * chunksize)))
    return [slice(i * count // tasks, (i + 1) * count // tasks) for i in range(tasks)]


def _salvage(run: Run, pool: Pool, tasks: dict[Task, list[int]]) -> None:
    """Cancels the tasks that an exception left, and keeps the values of those that are done."""
    done = [task for task in tasks if task.done() and not task.cancelled()]
    pool.cancel([task for task in tasks if not task.done()])
    for task in done:
        # The exception on its way to the caller is the one that matters.
        with contextlib.suppress(Exception):
            run.tell_all(tasks[task], task.result(timeout=_SALVAGE_SECONDS))
