"""Turns what callers pass into plain numbers. The core checks what those numbers mean."""

import math
import numbers
import reprlib
from collections.abc import Iterable
from os import PathLike
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]


class LowerAndUpper(Protocol):
    """The shape of `scipy.optimize.Bounds`."""

    lb: Any
    ub: Any


Bounds: TypeAlias = LowerAndUpper | Iterable[Any]
WarmStart: TypeAlias = tuple[Any, Any] | tuple[Any, Any, ArrayLike] | str | PathLike[str]


def integer(name: str, value: Any, least: int = 0, bits: int = 64) -> int:
    """A whole number, which may be written as a float such as `1e4`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {reprlib.repr(value)}; it must be a whole number")
    whole: Any = value
    if not least <= whole < 2**bits or whole != int(whole):
        raise ValueError(
            f"{name} is {value}; it must be a whole number from {least} to 2**{bits} - 1"
        )
    return int(whole)


def reals(name: str, value: Any) -> Array:
    """An array of floats, refusing the text, `None` and complex numbers that NumPy would cast."""
    try:
        array = np.asanyarray(value)
        if array.dtype.kind == "O" and not any(isinstance(v, str | None) for v in array.flat):
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} is {reprlib.repr(value)}, which floats cannot hold") from error
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} is {reprlib.repr(value)}, which is not a real number")
    return np.asarray(np.ma.filled(array.astype(float), np.nan))


def real(name: str, value: Any) -> float:
    """One float, which may be the only element of an array."""
    array = reals(name, value)
    if array.size != 1:
        raise ValueError(f"{name} has shape {array.shape}; it must be one number")
    return float(array.item())


def vector(name: str, value: ArrayLike) -> list[float]:
    """A point, of which a lone number is the only coordinate."""
    array = reals(name, value)
    if array.ndim > 1:
        raise ValueError(f"{name} has shape {array.shape}; it must have one dimension")
    return [*array.reshape(-1).tolist()]


def each(name: str, value: ArrayLike, dimension: int) -> list[float]:
    """A number for each variable, from one for all or one each."""
    entries = vector(name, value)
    return entries * dimension if len(entries) == 1 else entries


def limits(bounds: Bounds, dimension: int) -> list[tuple[float, float]]:
    """A `(low, high)` for each variable, from any of the forms that SciPy takes."""
    raw: Any = bounds
    if hasattr(raw, "lb") and hasattr(raw, "ub"):
        raw = np.column_stack(np.broadcast_arrays(raw.lb, raw.ub))
    try:
        entries = list(raw)
        if len(entries) == 2 and all(e is None or isinstance(e, numbers.Real) for e in entries):
            entries = [entries]
        pairs = [(low, high) for low, high in entries]
    except (TypeError, ValueError):
        problem = "it must hold a (low, high) pair for each variable"
        raise ValueError(f"bounds is {reprlib.repr(bounds)}; {problem}") from None
    found = [(_limit(low, -math.inf), _limit(high, math.inf)) for low, high in pairs]
    return found * dimension if len(found) == 1 else found


def _limit(value: Any, otherwise: float) -> float:
    return otherwise if value is None else real("a bound", value)


def seconds(name: str, value: Any) -> float | None:
    """A length of time, of which infinity is no limit."""
    if value is None or (found := real(name, value)) == math.inf:
        return None
    if not found >= 0:
        raise ValueError(f"{name} is {found:g}; give seconds from 0 up")
    return found


def policy(on_failure: str, retries: Any) -> str | dict[str, int]:
    """What to do about a failure, in the form that a journal stores."""
    retries = integer("retries", retries, bits=32)
    if on_failure not in ("skip", "retry", "stop"):
        raise ValueError(f'on_failure is "{on_failure}"; it must be "skip", "retry" or "stop"')
    if on_failure == "stop" and retries:
        raise ValueError('retries cannot be combined with on_failure="stop"')
    return {"retry": max(retries, 1)} if retries or on_failure == "retry" else str(on_failure)


def scope(given: Any) -> str | None:
    """Where to search, if that is given."""
    if given not in (None, "global", "local"):
        raise ValueError(f'scope is {given!r}; it must be "global", "local" or None')
    return given
