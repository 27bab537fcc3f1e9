"""Known constraints, from any of SciPy's three forms."""

import contextlib
import math
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ._arguments import Array, reals
from ._variables import Names

# A constraint's name in messages, its function, more arguments for that, and its count of values.
Part: TypeAlias = tuple[str, Callable[..., Any], tuple[Any, ...], int]


@dataclass(frozen=True)
class Functions:
    """The constraints that are not linear, as the one function that the core calls."""

    parts: list[Part]
    names: Names | None

    def __call__(self, buffer: bytearray) -> list[float]:
        x, values = np.frombuffer(buffer), []
        for name, fun, args, count in self.parts:
            found = _values(name, fun, args, x, self.names)
            if found.size != count:
                raise ValueError(f"{name} returned {found.size} values, after {count} at the start")
            values += found.tolist()
        return values


def listed(constraints: Any) -> list[Any]:
    """One constraint or several, as a list."""
    if isinstance(constraints, Iterable) and not isinstance(constraints, Mapping | str):
        return [*constraints]
    return [] if constraints is None else [constraints]


def parse(
    constraints: list[Any], start: Array, names: Names | None
) -> tuple[list[dict[str, Any]], list[Part]]:
    """A row for each value that is limited, as a journal stores it, and the functions for them."""
    rows, parts = [], []
    for k, constraint in enumerate(constraints):
        name = f"constraints[{k}]"
        coefficients: list[Any]
        if hasattr(constraint, "A"):
            dense = constraint.A.toarray() if hasattr(constraint.A, "toarray") else constraint.A
            coefficients = np.atleast_2d(reals(f"{name}.A", dense)).tolist()
        else:
            parts.append(_part(name, constraint, start, names))
            coefficients = [None] * parts[-1][3]
        for row, *limits in zip(
            coefficients, *_limits(name, constraint, len(coefficients)), strict=True
        ):
            low, high, keep = limits
            rows.append(
                {"coefficients": row, "low": low, "high": high, "keep_feasible": bool(keep)}
            )
    return rows, parts


def _part(name: str, constraint: Any, start: Array, names: Names | None) -> Part:
    if isinstance(constraint, Mapping):
        fun, args = constraint.get("fun"), constraint.get("args", ())
    else:
        fun, args = getattr(constraint, "fun", None), ()
    if not callable(fun):
        forms = "a LinearConstraint, a NonlinearConstraint, or a dict with a 'type' and a 'fun'"
        raise TypeError(f"{name} is {reprlib.repr(constraint)}; it must be {forms}")

    def tried(args: Iterable[Any]) -> Part:
        return name, fun, (args := tuple(args)), _values(name, fun, args, start, names).size

    if isinstance(args, tuple | list):
        return tried(args)
    if isinstance(args, str | bytes | Mapping | Iterator) or not np.iterable(args):
        return tried([args])
    # SciPy spreads an array over the arguments. A function that cannot take that gets it whole.
    try:
        return tried(args)
    except Exception:
        with contextlib.suppress(Exception):
            return tried([args])
        raise


def _limits(name: str, constraint: Any, count: int) -> list[list[float]]:
    """The low, the high and `keep_feasible` for each of `count` values."""
    if isinstance(constraint, Mapping):
        kind = str(constraint.get("type")).lower()
        if kind not in ("eq", "ineq"):
            raise ValueError(f"{name} has the type {constraint.get('type')!r}; give 'eq' or 'ineq'")
        given = {"lb": 0.0, "ub": 0.0 if kind == "eq" else math.inf, "keep_feasible": False}
    else:
        given = {key: getattr(constraint, key) for key in ("lb", "ub", "keep_feasible")}
    arrays = {key: reals(f"{name}.{key}", value).reshape(-1) for key, value in given.items()}
    for key, array in arrays.items():
        if array.size not in (1, count):
            raise ValueError(f"{name}.{key} has {array.size} entries for {count} values")
    return [np.broadcast_to(array, count).tolist() for array in arrays.values()]


def _values(
    name: str, fun: Callable[..., Any], args: tuple[Any, ...], x: Array, names: Names | None
) -> Array:
    return reals(f"the value of {name}", fun(names.params(x) if names else x.copy(), *args)).ravel()
