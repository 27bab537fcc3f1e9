"""The caller's function, and what its answers and exceptions mean."""

import math
import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ._arguments import Array, real, reals
from ._variables import Names

Catch: TypeAlias = type[Exception] | Iterable[type[Exception]]
# A value, alone or with the outcome constraints, or the cause of a failure. Text crosses between
# processes where an exception may not.
Outcome: TypeAlias = float | tuple[float, list[float]] | str


def describe(error: BaseException) -> str:
    """The cause of a failure as one text, which the core can take whatever it holds."""
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    return text.encode(errors="backslashreplace").decode()


def exception_types(catch: Catch) -> tuple[type[Exception], ...]:
    """The types to catch. Ctrl-C is no `Exception`, so it cannot be among them."""
    types = tuple(catch) if isinstance(catch, Iterable) else (catch,)
    if not all(isinstance(kind, type) and issubclass(kind, Exception) for kind in types):
        raise TypeError(f"catch is {catch!r}; it must be a subclass of Exception, or several")
    return types


def extra_arguments(args: Any) -> tuple[Any, ...]:
    """As in SciPy, anything but a tuple is one argument."""
    return args if isinstance(args, tuple) else (args,)


def value_of(returned: Any) -> float:
    """The one number that an objective returned."""
    if isinstance(returned, float):
        return returned
    # A tensor that is on a GPU or tracks gradients gives up its number only this way.
    if hasattr(returned, "numel") and returned.numel() == 1:
        returned = returned.item()
    if isinstance(returned, tuple) and len(returned) == 2:
        raise ValueError(
            "the objective's value is a pair; give one number, unless outcome_constraints is set"
        )
    return real("the objective's value", returned)


def outcome_of(returned: Any, outcomes: int) -> Outcome:
    """What an objective returned that measures so many constraints. A failure needs none."""
    if not outcomes or (isinstance(returned, float) and not math.isfinite(returned)):
        return value_of(returned)
    first, second = _pair(returned, outcomes)
    if not math.isfinite(value := value_of(first)):
        return value
    constraints = reals("the objective's constraints", second).reshape(-1)
    if constraints.size != outcomes:
        raise ValueError(
            f"the objective returned {constraints.size} constraint values, "
            f"but outcome_constraints is {outcomes}"
        )
    return value, constraints.tolist()


def _pair(returned: Any, outcomes: int) -> tuple[Any, Any]:
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise ValueError(
            f"the objective returned {reprlib.repr(returned)}; with outcome_constraints={outcomes} "
            "it must return (value, constraints)"
        )
    return returned[0], returned[1]


@dataclass(frozen=True)
class Objective:
    """A function with its calling convention, in a form that can be sent to a worker."""

    fun: Callable[..., Any]
    vectorized: bool
    catch: tuple[type[Exception], ...] = ()
    seeded: bool = False
    names: Names | None = None
    outcomes: int = 0

    def __post_init__(self) -> None:
        if not callable(self.fun):
            raise TypeError(f"fun must be callable, and a {type(self.fun).__name__} is not")

    def __call__(self, points: Array, *args: Any) -> list[Outcome]:
        """The outcome at each row of `points`. If it is seeded, each row ends with its seed."""
        if not self.vectorized:
            return [self.at(row.copy(), args) for row in points]
        count = len(points)
        if self.seeded:
            points, args = points[:, :-1], (points[:, -1].astype(np.int64), *args)
        try:
            # A copy, since an array that was sent to a worker may be read-only.
            returned = self.fun(self.names.columns(points) if self.names else points.copy(), *args)
        except self.catch as error:
            return [describe(error)] * count
        returned, measured = _pair(returned, self.outcomes) if self.outcomes else (returned, None)
        values = reals("the objective's value", returned)
        if values.size != count or values.squeeze().ndim > 1:
            raise ValueError(
                f"the objective returned shape {values.shape} for {count} points; "
                "with vectorized=True it must return one value for each row"
            )
        if not self.outcomes:
            return [*values.reshape(-1).tolist()]
        rows = reals("the objective's constraints", measured)
        rows = rows.reshape(-1, 1) if rows.ndim == 1 and self.outcomes == 1 else rows
        if rows.shape != (count, self.outcomes):
            raise ValueError(
                f"the objective's constraints have shape {rows.shape} for {count} points, "
                f"but outcome_constraints is {self.outcomes}"
            )
        return [*zip(values.reshape(-1).tolist(), rows.tolist(), strict=True)]

    def at(self, x: Array, args: tuple[Any, ...]) -> Outcome:
        """The outcome at one such row."""
        if self.seeded:
            x, args = x[:-1], (int(x[-1]), *args)
        try:
            returned = self.fun(self.names.params(x) if self.names else x, *args)
        except self.catch as error:
            return describe(error)
        return outcome_of(returned, self.outcomes) if self.outcomes else value_of(returned)
