"""The method that `scipy.optimize.minimize` can call."""

import difflib
import functools
import inspect
import math
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Bounds, integer, limits, real, vector
from ._minimize import minimize
from ._nought import RunError
from ._optimizer import recover
from ._result import Result
from ._variables import integers

_OPTIONS = frozenset(inspect.signature(minimize).parameters)
# The budget for each variable when none is given, as for SciPy's own Powell method.
_DEFAULT_BUDGET = 1000
# The names that SciPy's methods and their kin give to the two limits.
_MAXFEV = ("maxfun", "maxfevs", "max_fev", "max_nfev", "maxfeval")
_MAXITER = ("max_iter",)


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    bounds: Bounds | None = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    tol: float | None = None,
    maxiter: float | None = None,
    maxfev: float | None = None,
    disp: bool = False,
    **options: Any,
) -> Any:
    """Pass this as `method` to `scipy.optimize.minimize`, with those of `minimize` as `options`.

    Both styles of callback work, and so does `StopIteration`. Of SciPy's own arguments:

    - `maxfev` stands for `budget`, as do `maxfun`, `maxfevs`, `max_fev` and `max_nfev`. It is 1000
      for each variable by default, and for `inf`. `disp` stands for `progress`.
    - `maxiter` or `max_iter` ends the search after so many iterations, which may be `inf`.
    - `tol` ends it once the standard error of every coordinate is at most this. It has no effect
      without noise, or while a model searches, which has errors only at its end.
    - `bounds` may have any form. A start outside them is moved inside, and with `integrality` to
      a whole number.
    - So may `constraints`. An array as `args` is spread over the arguments, unless the function
      takes it only whole.
    - `jac`, `hess` and unknown options are ignored, with a warning if the name looks like a limit
      or a misspelling. With `jac=True`, repeats bypass SciPy's cache.

    A run that ends on failures returns a result with `success` false, so that `basinhopping` goes
    on, unless `on_failure` is "stop".
    """
    start = vector("x0", x0)
    if bounds is not None:
        bounds = limits(bounds, len(start))
    start = _within(start, bounds, options.get("integrality"))
    maxfev = _limit({"maxfev": maxfev} | {name: options.pop(name, None) for name in _MAXFEV})
    maxiter = _limit({"maxiter": maxiter} | {name: options.pop(name, None) for name in _MAXITER})
    fun = _uncached(fun, options.get("jac"))
    defaults = {"budget": _DEFAULT_BUDGET * len(start) if maxfev is None else maxfev}
    options = defaults | {"progress": disp, "constraints": constraints} | _known(options)

    ending = _Ending(callback, tol, maxiter)
    watched = callback is not None or tol is not None or maxiter is not None
    try:
        result = minimize(
            fun, start, args=args, bounds=bounds, callback=ending if watched else None, **options
        )
    except RunError as error:
        result = recover(error).result()
        # It may also have come from a run within the objective.
        if options.get("on_failure") == "stop" or result.stop != "failed":
            raise
        # `basinhopping` compares values, and NaN is never worse than another.
        result.fun, result.message = math.inf if math.isnan(result.fun) else result.fun, str(error)
    if result.stop == "interrupted":
        vars(result).update(ending.reason)
    return _for_scipy(result)


def _limit(given: dict[str, Any]) -> int | None:
    """The least of the limits that were given, of which infinity is none."""
    finite = {name: limit for name, limit in given.items() if limit not in (None, math.inf)}
    return min((integer(name, limit) for name, limit in finite.items()), default=None)


def _uncached(fun: Callable[..., Any], jac: Any) -> Callable[..., Any]:
    """For `jac=True`, SciPy wraps `fun` in a cache, which would hide the noise between repeats."""
    wrapped = getattr(fun, "fun", None) if getattr(jac, "__self__", None) is fun else None
    is_cache = wrapped is not None and type(fun).__module__.startswith("scipy.")
    return functools.partial(_value, wrapped) if is_cache else fun


def _value(with_gradient: Any, *arguments: Any) -> Any:
    return with_gradient(*arguments)[0]


class _Ending:
    """Calls back in either of SciPy's styles, and decides whether the search should end."""

    def __init__(
        self, callback: Callable[..., object] | None, tol: float | None, maxiter: float | None
    ) -> None:
        self._callback = callback
        self._wants_result = callback is not None and _wants_result(callback)
        self._tol = None if tol is None else real("tol", tol)
        self._maxiter = maxiter
        self.reason: dict[str, Any] = {"message": "`callback` raised `StopIteration`."}

    def __call__(self, result: Result) -> bool:
        if self._callback is not None and self._wants_result:
            self._callback(intermediate_result=_for_scipy(result))
        elif self._callback is not None:
            self._callback(result.x)
        errors = result.x_standard_errors
        if self._tol is not None and errors is not None and errors.max() <= self._tol:
            stop, message = "converged", "every coordinate's standard error is within tol"
        elif self._maxiter is not None and result.nit >= self._maxiter:
            stop, message = "iterations", "the limit of iterations was reached"
        else:
            return False
        self.reason = {"stop": stop, "message": message, "success": True, "status": 0}
        return True


def _wants_result(callback: Callable[..., object]) -> bool:
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except (ValueError, NameError):  # A built-in, or annotations that cannot be evaluated.
        return False


def _known(options: dict[str, Any]) -> dict[str, Any]:
    """SciPy may add keywords in any release, so only a limit or a misspelling gets a warning."""
    for name in options.keys() - _OPTIONS:
        meant = difflib.get_close_matches(name, [*_OPTIONS, "maxfev", "maxiter"], n=1, cutoff=0.75)
        if meant or name.startswith("max"):
            advice = f"did you mean {meant[0]!r}?" if meant else "the limits are maxfev and maxiter"
            warnings.warn(f"the option {name!r} is ignored; {advice}", stacklevel=4)
    return {name: value for name, value in options.items() if name in _OPTIONS}


def _within(
    start: list[float], bounds: list[tuple[float, float]] | None, integrality: Any
) -> list[float]:
    """The nearest start that is allowed, as SciPy's methods take and `basinhopping` relies on."""
    is_whole = integrality is not None and integers(integrality, len(start))
    rounded = np.where(is_whole, np.round(start), start)
    if bounds is None or len(bounds) != len(start):
        return vector("x0", rounded)
    low, high = np.transpose(bounds)
    low, high = np.where(is_whole, [np.ceil(low), np.floor(high)], [low, high])
    return vector("x0", np.clip(rounded, low, high))


def _for_scipy(result: Result) -> Any:
    """SciPy's own type of result, if SciPy is the caller."""
    optimize = sys.modules.get("scipy.optimize")
    return result if optimize is None else optimize.OptimizeResult(result)
