"""One interface to standard executors and to Dask, which do all the scheduling."""

import queue
import uuid
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any, Protocol, TypeAlias

from ._objective import Chunk, Objective
from ._outputs import Outcome

# A future, of either library, for the outcomes of some points.
Task: TypeAlias = Any
# A task that has ended, and what gives its outcomes or raises its exception.
Ended: TypeAlias = tuple[Task, Callable[[], list[Outcome]]]

_CANCELLED = (
    "the executor cancelled an evaluation. Dask does so when data from client.scatter dies with "
    "its worker; data from client.submit(load, ...) is made again"
)


class DaskClient(Protocol):
    """A `dask.distributed.Client`, described without importing Dask."""

    def get_executor(self) -> futures.Executor: ...


class Pool:
    """Evaluates on a `concurrent.futures.Executor`."""

    def __init__(self, executor: Any, objective: Objective, args: tuple[Any, ...]) -> None:
        self._executor, self._objective, self._args = executor, objective, args
        self._ended: queue.SimpleQueue[Task] = queue.SimpleQueue()
        self._wanted: set[Task] = set()

    def capacity(self) -> int:
        """How many tasks can run at once."""
        # `Executor` has no public word for this, but the standard ones and their imitators agree.
        if workers := getattr(self._executor, "_max_workers", None):
            return int(workers)
        raise ValueError("this executor does not say how many workers it has; give that as batch")

    def start(self, chunks: list[Chunk]) -> Iterator[Task]:
        """A task for each chunk of points."""
        for chunk in chunks:
            # Dask's own `Executor` runs equal tasks only once, and a repeat must draw new noise.
            unique = uuid.uuid4().hex
            objective = self._objective.only_for(chunk)
            task = self._executor.submit(evaluate, chunk, objective, self._args, unique)
            self._wanted.add(task)
            task.add_done_callback(self._ended.put)
            yield task

    def next_ended(self) -> Ended:
        """Waits for a task that has not been cancelled from here. Raises if it was from elsewhere,
        which says nothing of its points."""
        while True:
            task, collect = self._wait()
            if task in self._wanted:
                self._wanted.remove(task)
                if task.cancelled():
                    raise futures.CancelledError(_CANCELLED)
                return task, collect

    def _wait(self) -> Ended:
        task = self._ended.get()
        return task, task.result

    def cancel(self, tasks: list[Task]) -> None:
        """Drops the tasks that have not started, and forgets the others."""
        self._wanted.difference_update(tasks)
        for task in tasks:
            task.cancel()

    def close(self) -> None:
        """Frees whatever the workers keep for this run."""


def evaluate(
    chunk: Chunk, objective: Objective, args: tuple[Any, ...], _unique: str = ""
) -> list[Outcome]:
    """What a worker runs."""
    return objective(chunk, *args)
