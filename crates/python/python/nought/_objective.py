"""The caller's function, and what its answers and exceptions mean."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any, TypeAlias

import numpy as np

from ._arguments import Array, reals
from ._outputs import Curve, Outcome, Returns, stage_of
from ._terms import Bars, Terms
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
class Chunk:
    """Some trials, as they are sent to a worker."""

    points: Array
    """One to a row. If the run is seeded, each row ends with its seed."""
    terms: tuple[Terms, ...] = ()
    """Those of each, if the run has any."""


@dataclass(frozen=True)
class Objective:
    """A function with its calling convention, in a form that can be sent to a worker."""

    fun: Callable[..., Any]
    vectorized: bool
    catch: tuple[type[Exception], ...] = ()
    seeded: bool = False
    names: Names | None = None
    returns: Returns = field(default_factory=Returns)
    instances: Mapping[int, Any] | None = None
    stages: int | None = None

    def __post_init__(self) -> None:
        if not callable(self.fun):
            raise TypeError(f"fun must be callable, and a {type(self.fun).__name__} is not")
        if self.vectorized and self.has_terms:
            raise ValueError("vectorized cannot be combined with stages or instances")

    @property
    def has_terms(self) -> bool:
        """Whether each call needs more than its point and its seed."""
        return self.instances is not None or self.stages is not None

    def only_for(self, chunk: Chunk) -> "Objective":
        """The same with no instances but those of `chunk`, which spares a worker the others."""
        if self.instances is None:
            return self
        used = (each.instance for each in chunk.terms if each.instance is not None)
        return replace(self, instances={index: self.instances[index] for index in used})

    def __call__(self, chunk: Chunk, *args: Any) -> list[Outcome]:
        """The outcome at each of its points."""
        points = chunk.points
        if not self.vectorized:
            pairs = zip_longest(points, chunk.terms)
            return [self.at(row.copy(), args, terms) for row, terms in pairs]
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

    def at(self, x: Array, args: tuple[Any, ...], terms: Terms | None = None) -> Outcome:
        """The outcome at one such row."""
        if self.seeded:
            x, args = x[:-1], (int(x[-1]), *args)
        if terms and self.instances and terms.instance is not None:
            args = (self.instances[terms.instance], *args)
        try:
            returned = self.fun(self.names.params(x) if self.names else x, *args)
        except self.catch as error:
            return describe(error)
        if terms and terms.bars:
            return self._curve(returned, terms.bars)
        return self.returns.outcome(returned)

    def _curve(self, returned: Any, bars: Bars) -> Curve:
        """Takes the values that `returned` yields, and closes it once it is not to go on."""
        if not isinstance(returned, Iterator):
            kind = type(returned).__name__
            raise TypeError(
                f"with stages the objective must yield a value for each, not return a {kind}"
            )
        curve: list[float] = []
        try:
            while not curve or bars.goes_on(len(curve), curve[-1]):
                try:
                    yielded = next(returned)
                except StopIteration:
                    break
                except self.catch as error:
                    return curve, describe(error)
                curve.append(stage_of(yielded))
        finally:
            if isinstance(returned, Generator):
                returned.close()
        return curve, None
