"""The caller's function, and what its answers and exceptions mean."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ._arguments import Array, reals
from ._outputs import Outcome, Returns
from ._variables import Names

Catch: TypeAlias = type[Exception] | Iterable[type[Exception]]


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


@dataclass(frozen=True)
class Objective:
    """A function with its calling convention, in a form that can be sent to a worker."""

    fun: Callable[..., Any]
    vectorized: bool
    catch: tuple[type[Exception], ...] = ()
    seeded: bool = False
    names: Names | None = None
    returns: Returns = field(default_factory=Returns)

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
        outcomes = self.returns.outcomes
        is_pair = outcomes > 0 and not isinstance(returned, Mapping)
        first, measured = self.returns.pair(returned) if is_pair else (returned, None)
        each = self._each(first, count)
        if not is_pair:
            return each if isinstance(each[0], float) else [*map(self.returns.outcome, each)]
        rows = reals("the objective's constraints", measured)
        rows = rows.reshape(-1, 1) if rows.ndim == 1 and outcomes == 1 else rows
        if rows.shape != (count, outcomes):
            raise ValueError(
                f"the objective's constraints have shape {rows.shape} for {count} points, "
                f"but outcome_constraints is {outcomes}"
            )
        return [*map(self.returns.outcome, zip(each, rows, strict=True))]

    def _each(self, returned: Any, count: int) -> list[Any]:
        """What a vectorized objective returned for each of so many points."""
        if isinstance(returned, Mapping):
            columns = {name: it for name, it in returned.items() if np.shape(it)[:1] == (count,)}
            return [{name: column[k] for name, column in columns.items()} for k in range(count)]
        values = reals("the objective's value", returned)
        if self.returns.is_listed and values.ndim > 1 and len(values) == count:
            return [*values]
        if values.size != count or values.squeeze().ndim > 1:
            what = "a row of numbers" if self.returns.is_listed else "one value"
            raise ValueError(
                f"the objective returned shape {values.shape} for {count} points; "
                f"with vectorized=True it must return {what} for each row"
            )
        return [*values.reshape(-1).tolist()]

    def at(self, x: Array, args: tuple[Any, ...]) -> Outcome:
        """The outcome at one such row."""
        if self.seeded:
            x, args = x[:-1], (int(x[-1]), *args)
        try:
            returned = self.fun(self.names.params(x) if self.names else x, *args)
        except self.catch as error:
            return describe(error)
        return self.returns.outcome(returned)
