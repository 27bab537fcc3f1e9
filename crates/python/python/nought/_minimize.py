"""The one call that most users need."""

import contextlib
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike

from ._arguments import Bounds
from ._objective import Catch
from ._optimizer import Optimizer
from ._pools import DaskClient
from ._result import Result
from ._watch import Callback


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    *,
    budget: int,
    step: ArrayLike | None = None,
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
) -> Result:
    """Minimises a noisy function, knowing none of its constants.

    Args:
        fun: Called as `fun(x, *args)` with an array that it may keep or change. Returns a number.
        x0: The start.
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
        journal: A file that records each evaluation. If it exists, the same call resumes the run.
        progress: Reports progress on stderr.

    Raises:
        RunError: If `fun` failed more than `on_failure` allows, or a named method diverged.
    """
    optimizer = Optimizer(
        x0,
        budget=budget,
        step=step,
        bounds=bounds,
        seed=seed,
        method=method,
        parameters=parameters,
        batch=batch,
        time_limit=time_limit,
        target=target,
        maximize=maximize,
        on_failure=on_failure,
        retries=retries,
        journal=journal,
        picklable=False,
    )
    with contextlib.closing(optimizer):
        return optimizer.run(
            fun,
            args=args,
            callback=callback,
            vectorized=vectorized,
            executor=executor,
            threads=threads,
            chunksize=chunksize,
            catch=catch,
            progress=progress,
        )
