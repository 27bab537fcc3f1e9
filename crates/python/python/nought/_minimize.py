"""The one call that most users need."""

import contextlib
import inspect
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike

from ._arguments import Bounds, WarmStart
from ._objective import Catch
from ._optimizer import Optimizer
from ._outputs import Limits, Objectives
from ._pools import DaskClient
from ._result import Result
from ._variables import Variables
from ._watch import Callback

# Each option of `minimize` is one of `Optimizer` or of its `run`, under the same name.
_SETTINGS = inspect.signature(Optimizer).parameters.keys() - {"x0", "picklable"}
_RUNNING = inspect.signature(Optimizer.run).parameters.keys() - {"self", "fun"}


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike | Variables,
    *,
    budget: int,
    step: ArrayLike | Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    args: Any = (),
    seed: int | None = None,
    method: str = "auto",
    parameters: Mapping[str, float] | None = None,
    callback: Callback | None = None,
    vectorized: bool = False,
    executor: Executor | DaskClient | None = None,
    threads: int = 1,
    chunksize: int = 1,
    batch: int = 1,
    time_limit: float | None = None,
    target: float | None = None,
    maximize: bool = False,
    on_failure: Literal["skip", "retry", "stop"] = "skip",
    retries: int = 0,
    catch: Catch = (),
    journal: str | PathLike[str] | None = None,
    progress: bool = False,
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
) -> Result:
    """Minimises a noisy function, knowing none of its constants.

    Args:
        fun: Called as `fun(x, *args)` with an array that it may keep or change. Returns a number,
            or numbers as a dictionary, in which "value" is the objective and the rest are recorded.
        x0: The start. Or a dictionary of `Real`, `Integer` and `Choice` by name: `fun` then gets a
            dictionary too, and the answer is the result's `params`.
        budget: The most evaluations to make, the final measurement included.
        step: Roughly how far away the optimum may be: one number, or one for each variable.
        bounds: A `(low, high)` for all variables or for each, with `None` for no limit, or SciPy's
            `Bounds`. `fun` is never called outside them.
        args: More arguments for `fun`.
        seed: Makes the run repeatable. By default one is drawn, and reported in the result.
        method: The default, or another method by name.
        parameters: The named method's parameters.
        callback: Given the `Result` so far after each iteration. If it returns `True` or raises
            `StopIteration`, the search ends and the answer is measured.
        vectorized: Whether `fun` takes an (n, d) array of points and returns n values.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to evaluate on.
        threads: Evaluates on this many threads instead, which helps if `fun` releases the GIL.
        chunksize: The most points in one task of the executor or the threads.
        batch: How many points can be evaluated at once. The default method then asks for fewer,
            larger batches. Unlike the three options above, this changes the answer.
        time_limit: Ends the run in about this many seconds.
        target: Ends the run once fresh evaluations show the answer to be at least this good.
        maximize: Looks for the largest value instead.
        on_failure: Whether to skip, retry or stop at NaN, infinity or an exception in `catch`.
        retries: How often to try a failed point again before skipping it. "retry" alone means once.
        catch: The exceptions of `fun` that count as failed evaluations. Any other reaches the
            caller, and `recover` then gives the run so far.
        journal: A file that records each evaluation. If it exists, the same call resumes the run,
            and a larger budget extends it.
        progress: Reports progress on stderr.
        warm_start: Earlier evaluations, which cost no budget: `(X, y)` with a point in each row of
            `X`, or the path of a journal or a CSV. Outcome constraints come third, as `(X, y, C)`.
            For named variables, a data frame or a dictionary of columns is read by name.
        asynchronous: Gives a worker its next point at once, instead of when the whole batch is in.
            The answer then depends on timing.
        seeded: Calls `fun(x, seed, *args)`, and compares points on common random numbers by giving
            them one seed. With `vectorized`, `seed` is an array with one for each row.
        integrality: Whether each variable is a whole number.
        constraints: Constraints that are cheap and exact: one or a list of SciPy's
            `LinearConstraint`, `NonlinearConstraint` or dictionaries. The start need not meet them.
        outcome_constraints: How many constraints each evaluation measures. `fun` then returns
            `(value, array)`, and a point is feasible where the mean of each entry is at most 0.
        value_column: The column of a warm start's CSV that holds the values, if not `value`.
        scope: "global" searches everywhere within the bounds, though there is a start. "local" only
            goes downhill from the start, or without one from the middle.
        objectives: How many numbers `fun` returns to minimise, up to 6, or "min" or "max" for
            some names in its dictionary. With several, the result has their `front`.
        limits: A `(low, high)` for the mean of any name in that dictionary. Either may be None.
        residuals: Whether `fun` returns an array, the squares of whose means are to be least.
        stages: How many values `fun` yields, as one for each epoch. The last is the objective, and
            a run that will not win is closed early. The budget is then in whole runs.
        instances: The cases over which the mean is to be least. An evaluation is one call of
            `fun(x, instance)`, before any seed and `args`.

    Raises:
        RunError: If `fun` failed more than `on_failure` allows, or a named method diverged.
    """
    given = locals()
    optimizer = Optimizer(x0, picklable=False, **{name: given[name] for name in _SETTINGS})
    with contextlib.closing(optimizer):
        return optimizer.run(fun, **{name: given[name] for name in _RUNNING})
