"""One interface to standard executors and to Dask, which do all the scheduling."""

import functools
import sys
import uuid
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any, Protocol, TypeAlias

from ._arguments import Array
from ._objective import Objective, Outcome

# A future, of either library, for the outcomes of some points.
Task: TypeAlias = Any
# A task that has ended, and what gives its outcomes or raises its exception.
Ended: TypeAlias = tuple[Task, Callable[[], list[Outcome]]]


class DaskClient(Protocol):
    """A `dask.distributed.Client`, described without importing Dask."""

    def get_executor(self) -> futures.Executor: ...


class Pool:
    """Evaluates on a `concurrent.futures.Executor`."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor

    def start(
        self, objective: Objective, chunks: list[Array], args: tuple[Any, ...]
    ) -> Iterator[Task]:
        """A task for each chunk of points."""
        for points in chunks:
            # Dask's own `Executor` runs equal tasks only once, and a repeat must draw new noise.
            yield self._executor.submit(evaluate, points, objective, args, uuid.uuid4().hex)

    def as_completed(self, tasks: list[Task]) -> Iterator[Ended]:
        """The tasks in the order in which they end."""
        return ((task, task.result) for task in futures.as_completed(tasks))

    def cancel(self, tasks: list[Task]) -> None:
        """Drops the tasks that have not started."""
        for task in tasks:
            task.cancel()


class DaskPool(Pool):
    """Evaluates on a Dask client, with one message for a batch where its `Executor` sends many."""

    def start(
        self, objective: Objective, chunks: list[Array], args: tuple[Any, ...]
    ) -> Iterator[Task]:
        return iter(
            self._executor.map(evaluate, chunks, objective=objective, args=args, pure=False)
        )

    def as_completed(self, tasks: list[Task]) -> Iterator[Ended]:
        from distributed import as_completed

        loop = self._executor.loop
        for task, found in as_completed(tasks, loop, with_results=True, raise_errors=False):
            yield task, functools.partial(list, found) if isinstance(found, list) else task.result

    def cancel(self, tasks: list[Task]) -> None:
        if tasks and self._executor.status == "running":
            self._executor.cancel(tasks)


def pool_of(executor: futures.Executor | DaskClient) -> Pool:
    """The pool for whichever kind `executor` is."""
    distributed = sys.modules.get("distributed")
    if distributed is not None and isinstance(executor, distributed.Client):
        if executor.asynchronous:
            raise TypeError("executor is an asynchronous Client; make one that is not")
        return DaskPool(executor)
    if not hasattr(executor, "submit"):
        kind = type(executor).__name__
        raise TypeError(f"executor must be an Executor or a Dask Client, and a {kind} is neither")
    return Pool(executor)


def evaluate(
    points: Array, objective: Objective, args: tuple[Any, ...], _unique: str = ""
) -> list[Outcome]:
    """What a worker runs."""
    return objective(points, *args)
