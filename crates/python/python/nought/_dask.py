"""The pool for a Dask client. Only a run that is given one imports this module.

The objective and `args` travel with every task, except that any over 50 kB is sent once to each
worker, which holds it until the run ends. Data from `client.submit` is made again if its worker
dies. Data from `client.scatter` dies with its worker, and the run raises `CancelledError`,
whatever `catch` is. `nought.recover(error).run(f, args=..., executor=client)` goes on with new
data. Dask raises `KilledWorker` if a point kills every worker that tries it.
"""

import contextlib
import functools
import pickle
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from distributed import WorkerPlugin, as_completed, futures_of, get_worker
from distributed.protocol.pickle import dumps

from ._objective import Chunk, Objective
from ._outputs import Outcome
from ._pools import Ended, Pool, Task

# An argument or an objective whose pickle has more bytes travels once, and not with each task.
_LARGE = 50_000


class _Cargo(WorkerPlugin):
    """An object that every worker holds, also one that joins later.

    A future would do, but Dask would then queue all tasks on the one worker that has its data.
    """

    def __init__(self, pickled: bytes) -> None:
        self.pickled = pickled

    @functools.cached_property
    def content(self) -> Any:
        return pickle.loads(self.pickled)


@dataclass(frozen=True)
class _Held:
    """Stands in a task for the content of the cargo with this name."""

    name: str


class DaskPool(Pool):
    """Evaluates on a Dask client, with one message for a batch where its `Executor` sends many."""

    def __init__(self, client: Any, objective: Objective, args: tuple[Any, ...]) -> None:
        super().__init__(client, objective, args)
        self._stream = as_completed(loop=client.loop, with_results=True, raise_errors=False)
        self._cargo: list[str] = []

    @functools.cached_property
    def _parts(self) -> list[Any]:
        """The objective and its arguments, as a task carries them."""
        return [self._shipped(part) for part in (self._objective, *self._args)]

    def _shipped(self, part: Any) -> Any:
        if futures_of(part) or len(pickled := dumps(part)) <= _LARGE:
            return part
        self._cargo.append(name := f"nought-{uuid.uuid4().hex}")
        self._executor.register_plugin(_Cargo(pickled), name=name)
        return _Held(name)

    def capacity(self) -> int:
        # One more task for each thread hides the round trip to the scheduler.
        return 2 * max(1, sum(self._executor.nthreads().values()))

    def start(self, chunks: list[Chunk]) -> Iterator[Task]:
        if not chunks:
            return iter(())
        # Of a large keyword, `map` would make a task whose key is the same in every call.
        columns = ([part] * len(chunks) for part in self._parts)
        tasks = self._executor.map(evaluate, chunks, *columns, pure=False)
        self._wanted.update(tasks)
        self._stream.update(tasks)
        return iter(tasks)

    def _wait(self) -> Ended:
        task, found = next(self._stream)
        return task, functools.partial(list, found) if isinstance(found, list) else task.result

    def cancel(self, tasks: list[Task]) -> None:
        self._wanted.difference_update(tasks)
        if tasks and self._executor.status == "running":
            self._executor.cancel(tasks)

    def close(self) -> None:
        for name in self._cargo if self._executor.status == "running" else ():
            # A worker that is just leaving or joining must not cost the run its result.
            with contextlib.suppress(OSError, KeyError, ValueError):
                self._executor.unregister_worker_plugin(name)


def evaluate(chunk: Chunk, *parts: Any) -> list[Outcome]:
    """What a worker runs."""
    objective, *args = (_unloaded(part) if isinstance(part, _Held) else part for part in parts)
    return objective(chunk, *args)


def _unloaded(held: _Held) -> Any:
    cargo: Any = get_worker().plugins[held.name]
    return cargo.content
