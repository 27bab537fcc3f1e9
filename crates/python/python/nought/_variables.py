"""Variables with names and kinds, and the map between their values and the core's numbers."""

import math
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Integer:
    """A whole number from `low` to `high` inclusive. Without a `start`, it starts in the middle."""

    low: float
    high: float
    log: bool = False
    """Whether it is searched on a log scale, which needs `low` above 0."""
    start: int | None = None


@dataclass(frozen=True)
class Choice:
    """One of some `options`, which are any objects and have no order."""

    options: Iterable[Any]
    start: Any = None
    """The option to start at, by default the first."""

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
        return {
            "start": [start for start, _, _ in described],
            "bounds": [bounds for _, bounds, _ in described],
            "variables": [label for _, _, label in described],
            "steps": steps,
        }

    def params(self, x: Array) -> dict[str, Any]:
        """The point `x` by name."""
        pairs = zip(self.variables.items(), x.tolist(), strict=True)
        return {name: _value(variable, number) for (name, variable), number in pairs}

    def columns(self, points: Array) -> dict[str, Any]:
        """Each variable's array of values over the rows of `points`."""
        found = {}
        for (name, variable), column in zip(self.variables.items(), points.T, strict=True):
            if isinstance(variable, Choice):
                found[name] = np.fromiter(variable.options, object)[column.astype(int)]
            else:
                found[name] = column.astype(float if isinstance(variable, Real) else np.int64)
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
        return float(start), (0.0, len(labels) - 1.0), label
    low = -math.inf if variable.low is None else real(f"the low of {name!r}", variable.low)
    high = math.inf if variable.high is None else real(f"the high of {name!r}", variable.high)
    if variable.log and low <= 0:
        raise ValueError(f'bounds["{name}"] is ({low:g}, {high:g}); a log scale needs both above 0')
    kinds = ("real", "log") if isinstance(variable, Real) else ("integer", "log_integer")
    label = {"name": name, "kind": kinds[bool(variable.log)], "centred": variable.start is None}
    given = 0.0 if variable.start is None else real(f"the start of {name!r}", variable.start)
    return given, (low, high), label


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
