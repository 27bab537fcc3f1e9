"""The ask/tell optimiser, and the way back to it from an exception."""

import contextlib
import itertools
import os
import sys
import warnings
import zlib
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from os import PathLike
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _constraints, _loops, _terms
from ._arguments import Bounds, WarmStart, each, integer, real, vector
from ._frames import points_of
from ._nought import Run, after_fork, start_of
from ._objective import Catch, Objective, describe, exception_types, extra_arguments
from ._outputs import Limits, Objectives, Outcome, Returns, declared, stage_of
from ._pools import DaskClient
from ._result import Result, result_of
from ._table import Prediction, Rows
from ._trial import Trial, find, moved, values_of
from ._variables import Names, Variables, whole
from ._warm_start import earlier, rows_of
from ._watch import Callback, Watcher

# The layout of a pickle. The journal inside it has a version of its own.
_PICKLE_FORMAT = 2
# Stands for the key of a point that a pickle of format 1 had asked, and that is now unknown.
_UNPLACED = 2**64 - 1
# The attribute of an exception that leads back to the run it ended.
_LINK = "_nought_run"

# A pool's worker may outlive a run that is killed, and must not keep its journal locked.
if sys.platform != "win32":
    os.register_at_fork(after_in_child=after_fork)


class Optimizer:
    """A run whose loop the caller owns. The options are those of `minimize`.

    >>> optimizer = Optimizer([0.0], budget=500)
    >>> while not optimizer.is_finished():
    ...     optimizer.tell([(x[0] - 3) ** 2 for x in optimizer.ask()])
    >>> round(float(optimizer.result().x[0]), 2)
    3.0

    It can be pickled at any moment, because it remembers every evaluation, at about 20 bytes a
    coordinate. With `picklable=False` it remembers none, and with `journal` they go to that file,
    which is locked until `close()`. A pickle is then a copy that is not tied to the file. Without a
    record, as after `minimize` with no journal, pickling raises `TypeError`.

    If the release that opens a pickle asks for other points, it warns and goes on from a fit to the
    evaluations, and still takes the values of the points in flight. A pickle of format 1 does not
    hold those points, so there such values are counted but cannot guide the search. A time limit
    starts again.
    """

    def __init__(
        self,
        x0: ArrayLike | Variables,
        *,
        budget: int,
        step: ArrayLike | Mapping[str, float] | None = None,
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
        warm_start: WarmStart | None = None,
        asynchronous: bool = False,
        seeded: bool = False,
        integrality: ArrayLike | None = None,
        constraints: Any = (),
        outcome_constraints: int = 0,
        value_column: str | None = None,
        scope: Literal["global", "local"] | None = None,
        objectives: Objectives = None,
        limits: Limits = None,
        residuals: bool = False,
        stages: int | None = None,
        instances: Iterable[Any] | None = None,
    ) -> None:
        self._stages = None if stages is None else integer("stages", stages, least=1, bits=32)
        self._instances = _terms.listed(instances)
        self._names = Names(x0) if isinstance(x0, Mapping) else None
        self._batch = integer("batch", batch, least=1)
        goals = declared(objectives, limits, bool(maximize))
        outcomes = integer("outcome_constraints", outcome_constraints, bits=32)
        self._returns = Returns(outcomes, bool(goals["outputs"] or residuals))
        self._asynchronous, self._seeded = bool(asynchronous), bool(seeded)
        # These are the names and forms in which a journal stores its settings.
        fields: dict[str, Any] = _variables(self._names or x0, step, bounds, integrality) | {
            "budget": integer("budget", budget, least=1),
            "seed": None if seed is None else integer("seed", seed),
            "method": str(method),
            "method_parameters": {str(k): real(k, v) for k, v in dict(parameters or {}).items()},
            "batch": self._batch,
            "time_limit": _arguments.seconds("time_limit", time_limit),
            "target": None if target is None else real("target", target),
            "on_failure": _arguments.policy(on_failure, retries),
            "asynchronous": self._asynchronous,
            "seeded": self._seeded,
            "outcome_constraints": outcomes,
            "residuals": bool(residuals),
            **goals,
            "scope": _arguments.scope(scope),
            "stages": self._stages,
            "instances": self._instances
            and [*itertools.starmap(_terms.name_of, enumerate(self._instances))],
        }
        self._parts: list[_constraints.Part] = []
        if known := _constraints.listed(constraints):
            start = np.array(start_of(fields))
            fields["constraints"], self._parts = _constraints.parse(known, start, self._names)
        rows = earlier(warm_start, value_column, len(fields["start"]), self._returns, self._names)
        self._adopt(Run(fields, rows, journal, bool(picklable), self._functions()))

    def _functions(self) -> _constraints.Functions | None:
        return _constraints.Functions(self._parts, self._names) if self._parts else None

    def _adopt(self, run: Run) -> None:
        self._run = run
        # The key of each row that `ask` last gave, unless it has been told since.
        self._keys: dict[int, int] = {}
        # The count that it was last given, and the rows of the last prediction.
        self._count: int | None = None
        self._rows: Rows | None = None
        self._dimension = len(run.solution()["x"]) // np.dtype(float).itemsize
        if (key := run.divergence()) is not None:
            warnings.warn(
                f"the method no longer asks for recorded evaluation {key}, as can happen under "
                "another release or CPU; it goes on from a fit to the recorded points",
                RuntimeWarning,
                stacklevel=3,
            )

    def ask(self, n: int | None = None, *, fixed: Mapping[Any, Any] | None = None) -> Any:
        """The points that await a value, one to a row. They may be evaluated at once.

        Asking again gives the same points, less those told. A finished run has none. Named
        variables come as a list of dictionaries.

        Args:
            n: Gives exactly so many, the pending ones first, unless the budget or a finite space
                runs out. From then on, values may come in any order and at any time.
            fixed: The values that some variables have in the new points, by name or index.
        """
        if self._stages or self._instances:
            raise ValueError("ask shows no stages or instances; use `suggest` and `observe`")
        held = [*values_of(fixed or {}, self._names, "fixed").items()]
        count = (self._batch if fixed else None) if n is None else integer("n", n, bits=32)
        if self.is_finished():
            coordinates, keys = bytearray(), list[int]()
        elif count is None:
            coordinates, keys = self._run.ask(True)
        else:
            coordinates, keys = self._run.ask_for(count, held, len(self._keys))
        self._keys, self._count = dict(enumerate(keys)), count
        points = np.frombuffer(coordinates).reshape(len(keys), self._dimension)
        return [*map(self._names.params, points)] if self._names else points

    def seeds(self) -> list[int]:
        """The seed of each row that `ask` gives. Rows share seeds only if the run is `seeded`."""
        if self.is_finished():
            return []
        keys = self._run.ask(True)[1] if self._count is None else [*self._keys.values()]
        return self._run.seeds(keys)

    def tell(
        self,
        values: Iterable[Any] | Mapping[Any, Any] | float | BaseException | None,
        *,
        x: Any = None,
    ) -> None:
        """Takes the values of the asked points in order: all of them, or only the first few.

        A mapping gives them by their rows in the array that `ask` last returned. NaN, infinity,
        `None` or an exception marks a failed evaluation. Raises `RunError` if that ends the run.
        Each value has the form in which the objective would return it.
        `x` has a point for each value, if they were measured at other settings than those asked.
        """
        if isinstance(values, Mapping) and not self._returns.is_one(values):
            rows = [integer("a key of values", row) for row in values]
            outcomes = [self._outcome(value) for value in values.values()]
            if unknown := [row for row in rows if row not in self._keys]:
                raise ValueError(f"values has the key {unknown[0]}, a row that awaits no value")
        else:
            lone = not isinstance(values, Iterable) or isinstance(values, str | bytes)
            lone = lone or self._returns.is_one(values)
            entries: Any = [values] if lone or getattr(values, "ndim", 1) == 0 else values
            outcomes = [self._outcome(value) for value in entries]
            count, asked = len(outcomes), len(self._keys)
            if count > asked:
                raise ValueError(f"values has {count} entries for {asked} asked points")
            rows = list(itertools.islice(self._keys, count))
        keys = [self._keys[row] for row in rows]
        if _UNPLACED in keys:
            self._run.tell_unplaced(outcomes)
        elif x is not None:
            points, pending = (
                points_of(x, self._names, self._dimension, "x"),
                dict(self._run.pending()),
            )
            if len(points) != len(keys):
                raise ValueError(f"x has {len(points)} points for {len(keys)} values")
            kept = [i for i, key in enumerate(keys) if key in pending]
            trials = [(keys[i], pending[keys[i]]) for i in kept]
            self._run.observe_at(trials, points[kept].tolist(), [outcomes[i] for i in kept])
        else:
            self._run.tell_all(keys, outcomes)
        for row in rows:
            del self._keys[row]

    def suggest(self) -> Trial | None:
        """A trial that has not been handed out before.

        `None` means that the run has finished, or that it needs the values of other trials to go
        on. An asynchronous run seldom does.
        """
        if (found := self._run.suggest()) is None:
            return None
        # Read-only, since `observe` checks the point.
        x = np.frombuffer(bytes(found[1]))
        params = self._names.params(x) if self._names else None
        index, bars = _terms.terms_of(self._run, found[0])
        instance = self._instances[index] if self._instances and index is not None else None
        return Trial(found[0], x, found[2], params, instance, bars)

    def observe(self, trial: Any, value: Any, *, x: Any = None) -> None:
        """Takes the value of a trial, in any order and in any form that `tell` does.

        A trial that was dropped, as by `finish`, is passed over. To observe one twice is an error.

        Args:
            trial: What `suggest` returned, or one of the points that `ask` did.
            value: Its value. With `stages`, the list of the values that it gave.
            x: The point at which it was really made. A dictionary may give only what differed.
        """
        key, asked = find(trial, self._run, self._names)
        if x is None:
            self._run.observe(key, asked, self._outcome(value))
        else:
            self._run.observe_at(
                [(key, asked)], [moved(asked, x, self._names)], [self._outcome(value)]
            )
        self._forget(key)

    def withdraw(self, trial: Any) -> None:
        """Gives up a trial or a point from `ask(n)` that will never be made, at no cost."""
        key, asked = find(trial, self._run, self._names)
        self._run.withdraw(key, asked)
        self._forget(key)

    def _forget(self, key: int) -> None:
        self._keys = {row: other for row, other in self._keys.items() if other != key}

    def add(self, X: Any, y: Any, C: Any = None) -> None:
        """Takes evaluations of the same function that the run did not ask for, at no cost.

        `X`, `y` and any outcome constraints `C` are as in a `warm_start`, or one point's.
        """
        if C is not None and not self._returns.outcomes:
            raise ValueError("C is for a run with outcome_constraints")
        form = self._returns if C is None else Returns(0, self._returns.is_listed)
        parts = (X, [y] if form.is_one(y) else y, *([] if C is None else [C]))
        points, outcomes = rows_of("add", parts, self._dimension, self._returns, self._names)
        self._run.add([*zip(points, outcomes, strict=True)], bool(self._keys))

    def predict(self, X: Any, *, output: str | int | None = None) -> Prediction:
        """The mean of the objective and its standard error at each point of `X`, by a model.

        `X` is one point or many, as an array, dictionaries or a data frame. With several
        objectives each has a column. `output` picks one objective or limited output.
        """
        table = self._run.table()
        if self._rows is None or self._rows.count != table.rows:
            self._rows = Rows(table, self._names)
        return self._rows.predict(X, output)

    def _outcome(self, value: Any) -> Outcome:
        if value is None:
            return "no value was given"
        if self._stages and isinstance(value, Iterable) and getattr(value, "ndim", 1):
            return [*map(stage_of, value)], None
        return describe(value) if isinstance(value, BaseException) else self._returns.outcome(value)

    def result(self) -> Result:
        """The answer so far, which is final once the run has finished."""
        return result_of(self._run, self._names)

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
        self._keys = {}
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
        instances = dict(enumerate(self._instances)) if self._instances else None
        form = self._seeded, self._names, self._returns, instances, self._stages
        objective = Objective(fun, bool(vectorized), exception_types(catch), *form)
        threads = integer("threads", threads, least=1, bits=12)
        chunksize = integer("chunksize", chunksize, least=1)
        if threads > 1 and executor is not None:
            raise ValueError("give threads or an executor, not both")
        if self.is_finished():
            return self.result()
        run, args, watcher, self._keys = self._run, extra_arguments(args), None, {}
        with contextlib.ExitStack() as cleanup:
            # A traceback keeps the run alive, and its lock would refuse the call that resumes it.
            cleanup.callback(self.close)
            if callback is not None or progress:
                watcher = Watcher(run, self.result, callback, progress)
                cleanup.callback(watcher.close)
            if threads > 1:
                executor = ThreadPoolExecutor(threads, thread_name_prefix="nought")
                cleanup.callback(executor.shutdown, wait=False)
            pool = None if executor is None else _loops.pool_of(executor, objective, args)
            if pool is not None:
                cleanup.callback(pool.close)
            run.take_back()
            try:
                if pool is not None:
                    plan = _loops.Plan(self._batch, chunksize, self._asynchronous)
                    _loops.parallel(run, objective, watcher, pool, plan)
                else:
                    (_loops.batched if vectorized else _loops.serial)(run, objective, args, watcher)
            except BaseException as error:
                _link(error, self)
                raise
        return self.result()

    def __getstate__(self) -> dict[str, Any]:
        journal, history, trials = self._run.save()
        state = {"format": _PICKLE_FORMAT, "journal": journal, "history": history, "trials": trials}
        loop = {"rows": dict(self._keys), "batch": self._batch, "asynchronous": self._asynchronous}
        variables = self._names and self._names.variables
        problem: dict[str, Any] = {
            "variables": variables,
            "constraints": self._parts,
            "outcomes": self._returns.outcomes,
        }
        problem |= {
            "listed": self._returns.is_listed,
            "stages": self._stages,
            "instances": self._instances,
        }
        return state | loop | problem | {"seeded": self._seeded, "count": self._count}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] not in range(1, _PICKLE_FORMAT + 1):
            raise ValueError(
                f"the pickle has format {state['format']}, but this release reads up to "
                f"{_PICKLE_FORMAT}; upgrade nought"
            )
        self._batch, self._asynchronous = state.get("batch", 1), state.get("asynchronous", False)
        self._seeded = state.get("seeded", False)
        self._stages, self._instances = state.get("stages"), state.get("instances")
        self._names = Names(variables) if (variables := state.get("variables")) else None
        self._parts = state.get("constraints", [])
        self._returns = Returns(state.get("outcomes", 0), state.get("listed", False))
        trials = state.get("trials", ([], 0))
        self._adopt(Run.load(state["journal"], state["history"], trials, self._functions()))
        self._keys = dict(state["rows"]) if state["format"] > 1 else self._keys_of_format_1(state)
        self._count = state.get("count")

    def _keys_of_format_1(self, state: dict[str, Any]) -> dict[int, int]:
        """It kept only a checksum of the asked points. Other points must not get their values."""
        coordinates, awaited = self._run.ask(False)
        same = state["awaited"] == (awaited, zlib.crc32(coordinates))
        return {row: key if same else _UNPLACED for row, key in enumerate(state["keys"])}

    def __repr__(self) -> str:
        result = self.result()
        spent = (
            f"{result.nfev} runs begun"
            if self._stages
            else f"{result.nfev} of {self._run.budget()} evaluations"
        )
        return f"<nought.Optimizer: {spent}, value {result.fun:.6g}, {result.stop or 'running'}>"


def _variables(x0: Any, step: Any, bounds: Bounds | None, integrality: Any) -> dict[str, Any]:
    """The settings that describe the variables."""
    if isinstance(x0, Names):
        if bounds is not None or integrality is not None:
            raise ValueError("named variables have their own bounds and integrality; give neither")
        return x0.fields(step)
    start = vector("x0", x0)
    return {
        "start": start,
        "steps": None if step is None else each("step", step, len(start)),
        "bounds": None if bounds is None else _arguments.limits(bounds, len(start)),
        "variables": None if integrality is None else whole(integrality, len(start)),
    }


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
