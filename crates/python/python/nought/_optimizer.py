"""The ask/tell optimiser, and the way back to it from an exception."""

import contextlib
import sys
import warnings
import zlib
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from os import PathLike
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _loops
from ._arguments import Array, Bounds, each, integer, limits, real, vector
from ._nought import Run
from ._objective import (
    Catch,
    Objective,
    Outcome,
    describe,
    exception_types,
    extra_arguments,
    value_of,
)
from ._pools import DaskClient, pool_of
from ._result import Result, result_of
from ._watch import Callback, Watcher

# The layout of a pickle. The journal inside it has a version of its own.
_PICKLE_FORMAT = 1
# A key that no point has, so that its value is dropped.
_NO_KEY = 2**64 - 1
# The attribute of an exception that leads back to the run it ended.
_LINK = "_nought_run"


class Optimizer:
    """A run whose loop the caller owns. The options are those of `minimize`.

    >>> optimizer = Optimizer([0.0], budget=500)
    >>> while not optimizer.is_finished():
    ...     optimizer.tell([(x[0] - 3) ** 2 for x in optimizer.ask()])
    >>> round(float(optimizer.result().x[0]), 2)
    3.0

    It can be pickled at any moment, because it remembers every evaluation, at about 20 bytes a
    coordinate. With `picklable=False` it remembers none, and with `journal` they go to that file.
    """

    def __init__(
        self,
        x0: ArrayLike,
        *,
        budget: int,
        step: ArrayLike | None = None,
        bounds: Bounds | None = None,
        seed: int | None = None,
        method: str = "auto",
        parameters: Mapping[str, float] | None = None,
        batch: int = 1,
        time_limit: float | None = None,
        target: float | None = None,
        maximize: bool = False,
        on_failure: Literal["skip", "retry", "stop"] = "skip",
        retries: int = 0,
        journal: str | PathLike[str] | None = None,
        picklable: bool = True,
    ) -> None:
        start, self._batch = vector("x0", x0), integer("batch", batch, least=1)
        keywords = {
            "start": start,
            "budget": integer("budget", budget, least=1),
            "steps": None if step is None else each("step", step, len(start)),
            "bounds": None if bounds is None else limits(bounds, len(start)),
            "seed": None if seed is None else integer("seed", seed),
            "method": str(method),
            "parameters": {str(k): real(k, v) for k, v in dict(parameters or {}).items()},
            "batch": self._batch,
            "time_limit": None if time_limit is None else real("time_limit", time_limit),
            "target": None if target is None else real("target", target),
            "maximize": bool(maximize),
            "on_failure": str(on_failure),
            "retries": integer("retries", retries, bits=32),
        }
        self._adopt(Run(keywords, journal, bool(picklable)))

    def _adopt(self, run: Run) -> None:
        self._run = run
        # The keys of the points that `ask` last gave, less those told since.
        self._keys: list[int] = []
        if (key := run.divergence()) is not None:
            warnings.warn(
                f"the method no longer asks for recorded evaluation {key}, as can happen under "
                "another release or CPU; it goes on from the best recorded point",
                RuntimeWarning,
                stacklevel=3,
            )

    def ask(self) -> Array:
        """The points that await a value, one to a row. They may be evaluated at once.

        Asking again gives the same points, less those told. A finished run has none.
        """
        if self.is_finished():
            return np.empty((0, self.result().x.size))
        points, self._keys = _loops.asked(self._run)
        return points

    def tell(self, values: Iterable[Any] | float | BaseException | None) -> None:
        """Takes the values of the asked points in order: all of them, or only the first few.

        NaN, infinity, `None` or an exception marks a failed evaluation. Raises `RunError` if that
        ends the run.
        """
        lone = not isinstance(values, Iterable) or isinstance(values, str | bytes)
        entries: Any = [values] if lone or getattr(values, "ndim", 1) == 0 else values
        outcomes = [_outcome(value) for value in entries]
        count, asked = len(outcomes), len(self._keys)
        if count > asked:
            raise ValueError(f"values has {count} entries for {asked} asked points")
        self._run.tell_all(self._keys[:count], outcomes)
        del self._keys[:count]

    def result(self) -> Result:
        """The answer so far, which is final once the run has finished."""
        return result_of(self._run)

    def is_finished(self) -> bool:
        """Whether the run has ended."""
        return self._run.is_finished()

    def finish(self) -> None:
        """Ends the search. The asked points are dropped, and the next ones measure the answer."""
        self._run.finish()

    def extend(self, evaluations: int) -> None:
        """Adds to the budget, and takes the search up again if it had ended."""
        self._run.extend(integer("evaluations", evaluations))

    def close(self) -> None:
        """Unlocks the journal's file, if there is one, until the run next needs it."""
        self._keys = []
        self._run.close()

    def run(
        self,
        fun: Callable[..., Any],
        *,
        args: Any = (),
        callback: Callback | None = None,
        vectorized: bool = False,
        executor: Executor | DaskClient | None = None,
        threads: int = 1,
        chunksize: int = 1,
        catch: Catch = (),
        progress: bool = False,
    ) -> Result:
        """Evaluates `fun` until the run ends. The options are those of `minimize`."""
        objective = Objective(fun, bool(vectorized), exception_types(catch))
        threads = integer("threads", threads, least=1, bits=12)
        chunksize = integer("chunksize", chunksize, least=1)
        if threads > 1 and executor is not None:
            raise ValueError("give threads or an executor, not both")
        if self.is_finished():
            return self.result()
        run, args, watcher, self._keys = self._run, extra_arguments(args), None, []
        with contextlib.ExitStack() as cleanup:
            # A traceback keeps the run alive, and its lock would refuse the call that resumes it.
            cleanup.callback(self.close)
            if callback is not None or progress:
                watcher = Watcher(run, callback, progress)
                cleanup.callback(watcher.close)
            if threads > 1:
                executor = ThreadPoolExecutor(threads, thread_name_prefix="nought")
                cleanup.callback(executor.shutdown, wait=False)
            pool = None if executor is None else pool_of(executor)
            try:
                if pool is not None:
                    _loops.parallel(run, objective, args, watcher, pool, self._batch, chunksize)
                else:
                    (_loops.batched if vectorized else _loops.serial)(run, objective, args, watcher)
            except BaseException as error:
                _link(error, self)
                raise
        return self.result()

    def __getstate__(self) -> dict[str, Any]:
        journal, history = self._run.save()
        state = {"format": _PICKLE_FORMAT, "journal": journal, "history": history}
        return state | {"keys": self._keys, "awaited": self._awaited(), "batch": self._batch}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] != _PICKLE_FORMAT:
            raise ValueError(
                f"the pickle has format {state['format']}, but this release reads "
                f"{_PICKLE_FORMAT}; upgrade nought"
            )
        self._batch = state.get("batch", 1)
        self._adopt(Run.load(state["journal"], *state["history"]))
        # Another release may ask for other points, which must not get the values of the old ones.
        self._keys = list(state["keys"])
        if state["awaited"] != self._awaited():
            self._keys = [_NO_KEY] * len(self._keys)

    def _awaited(self) -> tuple[list[int], int]:
        """The keys and a checksum of the points that await a value, if any were asked for."""
        coordinates, keys = self._run.ask() if self._keys else (bytearray(), [])
        return keys, zlib.crc32(coordinates)

    def __repr__(self) -> str:
        result = self.result()
        spent = f"{result.nfev} of {self._run.budget()} evaluations"
        return f"<nought.Optimizer: {spent}, value {result.fun:.6g}, {result.stop or 'running'}>"


def _outcome(value: Any) -> Outcome:
    if value is None:
        return "no value was given"
    return describe(value) if isinstance(value, BaseException) else value_of(value)


class _Link:
    """Holds a run for an exception, and lets go if the exception is sent to another process."""

    def __init__(self, optimizer: Optimizer) -> None:
        self.optimizer = optimizer

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        return type(None), ()


def _link(error: BaseException, optimizer: Optimizer) -> None:
    # Through `vars`, since an exception may be a frozen dataclass.
    attributes = vars(error)
    if _LINK not in attributes:
        note = "nought.recover(error) gives the run so far, to read or to continue."
        attributes["__notes__"] = [*attributes.get("__notes__", ()), note]
    attributes[_LINK] = _Link(optimizer)


def recover(error: BaseException | None = None) -> Optimizer:
    """The run that `error` broke off, with every value that it had been given.

    Its `result()` is the answer so far, and its `run(fun)` carries on. By default the error is the
    one being handled, or at a prompt the last one shown.
    """
    if error is None:
        error = sys.exc_info()[1] or getattr(sys, "last_value", None)
    link = getattr(error, _LINK, None)
    if not isinstance(link, _Link):
        raise ValueError(f"{error!r} did not come from a run in this process")
    return link.optimizer
