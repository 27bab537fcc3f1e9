"""The method that `scipy.optimize.minimize` can call."""

import difflib
import inspect
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Bounds, integer, limits, real, vector
from ._minimize import minimize
from ._result import Result

_OPTIONS = frozenset(inspect.signature(minimize).parameters)
# The budget for each variable when none is given, as for SciPy's own Powell method.
_DEFAULT_BUDGET = 1000


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    bounds: Bounds | None = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    tol: float | None = None,
    maxiter: int | None = None,
    maxfev: int | None = None,
    disp: bool = False,
    **options: Any,
) -> Any:
    """Pass this as `method` to `scipy.optimize.minimize`, with those of `minimize` as `options`.

    `maxfev` stands for `budget`, which is 1000 for each variable by default, and `disp` for
    `progress`. The search also ends after `maxiter` iterations, or once the standard error of every
    coordinate is at most `tol`. Derivatives and unknown options are ignored.
    """
    start = vector("x0", x0)
    if bounds is not None:
        bounds = limits(bounds, len(start))
        start = _within(start, bounds)
    defaults = {"budget": _DEFAULT_BUDGET * len(start) if maxfev is None else maxfev}
    options = defaults | {"progress": disp, "constraints": constraints} | _known(options)

    ending = _Ending(callback, tol, maxiter)
    watched = callback is not None or tol is not None or maxiter is not None
    result = minimize(
        fun, start, args=args, bounds=bounds, callback=ending if watched else None, **options
    )
    if result.stop == "interrupted":
        vars(result).update(ending.reason)
    return _for_scipy(result)


class _Ending:
    """Calls back in either of SciPy's styles, and decides whether the search should end."""

    def __init__(
        self, callback: Callable[..., object] | None, tol: float | None, maxiter: int | None
    ) -> None:
        self._callback = callback
        self._wants_result = callback is not None and _wants_result(callback)
        self._tol = None if tol is None else real("tol", tol)
        self._maxiter = None if maxiter is None else integer("maxiter", maxiter)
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
    """SciPy may add keywords in any release, so only what looks misspelt gets a warning."""
    for name in options.keys() - _OPTIONS:
        for meant in difflib.get_close_matches(name, _OPTIONS, n=1, cutoff=0.75):
            warnings.warn(f"the option {name!r} is ignored; did you mean {meant!r}?", stacklevel=4)
    return {name: value for name, value in options.items() if name in _OPTIONS}


def _within(start: list[float], bounds: list[tuple[float, float]]) -> list[float]:
    """Moves the start inside the bounds, as SciPy's methods do and `basinhopping` relies on."""
    if len(bounds) != len(start):
        return start
    return vector("x0", np.clip(start, *np.transpose(bounds)))


def _for_scipy(result: Result) -> Any:
    """SciPy's own type of result, if SciPy is the caller."""
    optimize = sys.modules.get("scipy.optimize")
    return result if optimize is None else optimize.OptimizeResult(result)
