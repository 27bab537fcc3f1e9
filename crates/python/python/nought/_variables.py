"""Variables with names and kinds, and the map between their values and the core's numbers."""

import math
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arguments import Array, each, real, reals


@dataclass(frozen=True)
class Real:
    """A real number from `low` to `high`. Without a `start`, it starts in the middle."""

    low: float
    high: float
    log: bool = False
    """Whether it is searched on a log scale, which needs `low` above 0."""
    start: float | None = None
    _: KW_ONLY
    spacing: float | None = None
    """The distance between its values, which count from `low`."""
    when: Mapping[str, Any] | None = field(default=None, hash=False)
    """The options of each choice, by its name, for which this variable exists."""


@dataclass(frozen=True)
class Integer:
    """A whole number from `low` to `high` inclusive. Without a `start`, it starts in the middle."""

    low: float
    high: float
    log: bool = False
    """Whether it is searched on a log scale, which needs `low` above 0."""
    start: int | None = None
    _: KW_ONLY
    spacing: int | None = None
    """The distance between its values, which count from `low`."""
    when: Mapping[str, Any] | None = field(default=None, hash=False)
    """The options of each choice, by its name, for which this variable exists."""


@dataclass(frozen=True)
class Choice:
    """One of some `options`, which are any objects."""

    options: Iterable[Any]
    start: Any = None
    """The option to start at, by default the first."""
    _: KW_ONLY
    ordered: bool = False
    """Whether the options are in order, so that neighbours have similar values."""
    when: Mapping[str, Any] | None = field(default=None, hash=False)
    """The options of each choice, by its name, for which this variable exists."""

    def __post_init__(self) -> None:
        # A set has another order in each process, and text is surely a slip. Both are refused.
        if isinstance(self.options, Iterable) and not isinstance(self.options, _UNLISTED):
            object.__setattr__(self, "options", tuple(self.options))


_UNLISTED = (str, bytes, set, frozenset)
Variables: TypeAlias = Mapping[str, Real | Integer | Choice]


class Options:
    """Finds objects among the options of a choice, by their hashes where they have any."""

    def __init__(self, choice: Choice) -> None:
        self._options = [*choice.options]
        self._hashed: dict[int | None, list[int]] = {}
        for i, option in enumerate(self._options):
            self._hashed.setdefault(_hash(option), []).append(i)

    def index(self, wanted: Any) -> int | None:
        """Where `wanted` is. Of 1 and `True`, it is the one of the same type."""
        options, key = self._options, _hash(wanted)
        alike = [*self._hashed.get(key, ()), *self._hashed.get(None, ())]
        found = (
            i for i in (range(len(options)) if key is None else alike) if _same(options[i], wanted)
        )
        return min(found, key=lambda i: (type(options[i]) is not type(wanted), i), default=None)


class Names:
    """Turns the core's points into dictionaries."""

    def __init__(self, variables: Variables) -> None:
        self.variables = dict(variables)
        for name, variable in self.variables.items():
            if not isinstance(name, str):
                raise TypeError(f"x0 has the key {name!r}; a variable's name must be text")
            if not isinstance(variable, Real | Integer | Choice):
                problem = "it must be a nought.Real, Integer or Choice"
                raise TypeError(f"x0[{name!r}] is {reprlib.repr(variable)}; {problem}")
            if isinstance(variable, Choice) and not isinstance(variable.options, tuple):
                shown = reprlib.repr(variable.options)
                raise TypeError(f"the options of {name!r} are {shown}; give them as a list")
        self._conditions = _conditions(self.variables)

    def fields(self, step: Any) -> dict[str, Any]:
        """The settings that describe the variables, as a journal names them."""
        if isinstance(step, Mapping):
            if unknown := step.keys() - self.variables.keys():
                raise ValueError(f"step has the key {unknown.pop()!r}, which is no variable")
            steps = [
                None if (s := step.get(n)) is None else real("step", s) for n in self.variables
            ]
        else:
            count = len(self.variables)
            steps = [None] * count if step is None else [*each("step", step, count)]
        described = [_describe(name, variable) for name, variable in self.variables.items()]
        places = {name: i for i, name in enumerate(self.variables)}
        for name, parents in self._conditions.items():
            when = [{"variable": places[p], "options": options} for p, options in parents.items()]
            described[places[name]][2]["when"] = when
        return {
            "start": [start for start, _, _ in described],
            "bounds": [bounds for _, bounds, _ in described],
            "variables": [label for _, _, label in described],
            "steps": steps,
        }

    def params(self, x: Array) -> dict[str, Any]:
        """The point `x` by name, without its inactive variables."""
        numbers = self.active(dict(zip(self.variables, x.tolist(), strict=True)))
        return {name: _value(self.variables[name], number) for name, number in numbers.items()}

    def active(self, numbers: dict[str, Any]) -> dict[str, Any]:
        """Those of a point's `numbers` whose conditions hold."""
        for name, parents in self._conditions.items():
            if not all(numbers.get(parent) in options for parent, options in parents.items()):
                del numbers[name]
        return numbers

    def columns(self, points: Array) -> dict[str, Any]:
        """Each variable's values over the rows of `points`. An inactive one has its start."""
        found = {}
        for (name, variable), column in zip(self.variables.items(), points.T, strict=True):
            if isinstance(variable, Choice):
                found[name] = np.fromiter(variable.options, object)[column.astype(int)]
            else:
                found[name] = column.astype(float if isinstance(variable, Real) else np.int64)
        return found

    def table(self, points: Array) -> dict[str, Any]:
        """The same with NaN, or for an option `None`, where a variable is inactive or unknown."""
        found = self.columns(np.nan_to_num(points))
        numbers = dict(zip(self.variables, points.T, strict=True))
        is_there = {name: ~np.isnan(column) for name, column in numbers.items()}
        for name, parents in self._conditions.items():
            for parent, options in parents.items():
                is_there[name] &= is_there[parent] & np.isin(numbers[parent], options)
        for name, variable in self.variables.items():
            if isinstance(variable, Choice):
                found[name][~is_there[name]] = None
            elif not (is_there[name].all() and np.array_equal(found[name], numbers[name])):
                found[name] = np.where(is_there[name], numbers[name], np.nan)
        return found


def integers(integrality: Any, dimension: int) -> NDArray[np.bool_]:
    """Whether each unnamed variable is an integer."""
    marks = reals("integrality", integrality).reshape(-1)
    if marks.size not in (1, dimension) or not np.isin(marks, (0, 1)).all():
        problem = f"it must be True or False, once or for each of {dimension} variables"
        raise ValueError(f"integrality is {reprlib.repr(integrality)}; {problem}")
    return np.broadcast_to(marks == 1, dimension)


def whole(integrality: Any, dimension: int) -> list[dict[str, Any]] | None:
    """The kind of each unnamed variable, as a journal stores it, if any is an integer."""
    marks = integers(integrality, dimension)
    kinds = ("integer" if mark else "real" for mark in marks)
    return [{"name": None, "kind": kind} for kind in kinds] if marks.any() else None


def _describe(name: str, variable: Real | Integer | Choice) -> tuple[float, Any, dict[str, Any]]:
    """A variable's start, bounds and label."""
    if isinstance(variable, Choice):
        labels = _labels([*variable.options])
        start = 0 if variable.start is None else Options(variable).index(variable.start)
        if start is None:
            raise ValueError(f"{reprlib.repr(variable.start)} is none of the options of {name!r}")
        label: dict[str, Any] = {"name": name, "kind": "choice", "options": labels}
        label["ordered"] = bool(variable.ordered)
        return float(start), (0.0, len(labels) - 1.0), label
    low = -math.inf if variable.low is None else real(f"the low of {name!r}", variable.low)
    high = math.inf if variable.high is None else real(f"the high of {name!r}", variable.high)
    if variable.log and low <= 0:
        raise ValueError(f'bounds["{name}"] is ({low:g}, {high:g}); a log scale needs both above 0')
    kinds = ("real", "log") if isinstance(variable, Real) else ("integer", "log_integer")
    label = {"name": name, "kind": kinds[bool(variable.log)], "centred": variable.start is None}
    if variable.spacing is not None:
        label["spacing"] = real(f"the spacing of {name!r}", variable.spacing)
    given = 0.0 if variable.start is None else real(f"the start of {name!r}", variable.start)
    return given, (low, high), label


def _conditions(variables: Variables) -> dict[str, dict[str, list[int]]]:
    """Each conditional variable's parents and the indices of their options, parents first."""
    found = {}
    for name, variable in variables.items():
        if not isinstance(when := variable.when, Mapping | None):
            problem = "it must be a dictionary from a choice's name to a list of its options"
            raise TypeError(f"the `when` of {name!r} is {reprlib.repr(when)}; {problem}")
        if when:
            found[name] = {p: _indices(name, p, variables.get(p), when[p]) for p in when}
    try:
        return {n: found[n] for n in TopologicalSorter(found).static_order() if n in found}
    except CycleError as error:
        cycle = " needs ".join(map(repr, reversed(error.args[1])))
        raise ValueError(f"the conditions make a cycle: {cycle}") from None


def _indices(name: str, parent: str, choice: Any, wanted: Any) -> list[int]:
    """Where the `wanted` options, or the one such option, are in a `choice`."""
    place = f"the `when` of {name!r} names"
    if not isinstance(choice, Choice):
        kind = "variable" if choice is None else "Choice"
        raise ValueError(f"{place} {parent!r}, which is no {kind}")
    options = Options(choice)
    is_one = isinstance(wanted, str | bytes) or not isinstance(wanted, Iterable)
    listed = [wanted] if is_one or options.index(wanted) is not None else [*wanted]
    indices = [options.index(option) for option in listed]
    if None in indices:
        lacking = reprlib.repr(listed[indices.index(None)])
        raise ValueError(f"{place} the option {lacking}, which {parent!r} lacks")
    return sorted({index for index in indices if index is not None})


def _labels(options: list[Any]) -> list[str]:
    """A text for each option that is the same in any process, and repeats only if options do."""
    labels: list[str] = []
    firsts: dict[str, list[Any]] = {}
    for option in options:
        text = (
            option if isinstance(option, str) else getattr(option, "__name__", None) or repr(option)
        )
        # The default `repr` holds an address.
        text = type(option).__name__ if " at 0x" in text and text is not option else text
        namesakes = firsts.setdefault(text, [])
        place = next(
            (i for i, other in enumerate(namesakes) if _same(other, option)), len(namesakes)
        )
        namesakes.append(option)
        labels.append(f"{text} ({place + 1})" if place else str(text))
    return labels


def _same(first: Any, second: Any) -> bool:
    return first is second or (first == second) is True or (first == second) is np.True_


def _hash(option: Any) -> int | None:
    try:
        return hash(option)
    except TypeError:
        return None


def _value(variable: Any, number: float) -> Any:
    if isinstance(variable, Real):
        return number
    return int(number) if isinstance(variable, Integer) else variable.options[int(number)]
