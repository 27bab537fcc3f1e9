"""The three ways to evaluate a run's points: one by one, a batch at a time, or on an executor."""

import contextlib
import uuid
from collections.abc import Callable
from concurrent import futures
from typing import Any, Protocol, TypeAlias

import numpy as np

from ._arguments import Array
from ._nought import Run, RunError
from ._objective import Objective, Outcome, describe

# Called after values have been told. It may end the search, which drops the asked points.
Watch: TypeAlias = Callable[[], None]


class DaskClient(Protocol):
    """The part of `dask.distributed.Client` that is used."""

    def get_executor(self) -> futures.Executor: ...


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


def as_executor(executor: futures.Executor | DaskClient) -> futures.Executor:
    """The standard interface to `executor`."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor()
    if not hasattr(executor, "submit"):
        kind = type(executor).__name__
        raise TypeError(f"executor must be an Executor or a Dask Client, and a {kind} is neither")
    return executor


def parallel(
    run: Run,
    objective: Objective,
    args: tuple[Any, ...],
    watch: Watch | None,
    executor: futures.Executor,
    chunksize: int,
) -> None:
    """Submits each batch, and tells its values in whatever order they finish."""
    tasks: dict[futures.Future[list[Outcome]], list[int]] = {}
    try:
        while not run.is_finished():
            points, keys = asked(run)
            for i in range(0, len(keys), chunksize):
                chunk = slice(i, i + chunksize)
                task = executor.submit(evaluate, uuid.uuid4().hex, objective, points[chunk], *args)
                tasks[task] = keys[chunk]
            for task in futures.as_completed(tasks):
                keys = tasks.pop(task)
                try:
                    outcomes = task.result()
                except objective.catch as error:
                    outcomes = [describe(error)] * len(keys)
                wanted = run.tell_all(keys, outcomes)
                if watch:
                    watch()
                if not wanted:
                    break
            _withdraw(run, tasks)
    finally:
        with contextlib.suppress(RunError, OSError):
            _withdraw(run, tasks)


def evaluate(_unique: str, objective: Objective, points: Array, *args: Any) -> list[Outcome]:
    """One task. Dask would run equal tasks only once, and a repeat must draw its own noise."""
    return objective(points, *args)


def _withdraw(run: Run, tasks: dict[futures.Future[list[Outcome]], list[int]]) -> None:
    """Cancels the tasks that have not started, and keeps the values of those that are done."""
    started = [(task, keys) for task, keys in tasks.items() if not task.cancel()]
    tasks.clear()
    for task, keys in started:
        if task.done() and task.exception() is None:
            run.tell_all(keys, task.result())
