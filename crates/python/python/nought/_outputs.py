"""What an objective returns, and what the run is to make of it."""

import contextlib
import math
import numbers
import reprlib
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ._arguments import integer, real, reals

Objectives: TypeAlias = int | str | Sequence[str] | Mapping[str, str] | None
Limits: TypeAlias = Mapping[Any, tuple[float | None, float | None]] | None
# The value after each stage, and the cause of any failure.
Curve: TypeAlias = tuple[list[float], str | None]
# A value, alone or with the outcome constraints, a curve, the bytes of a list of floats, numbers by
# name, or the cause of a failure. Text crosses between processes where an exception may not.
Outcome: TypeAlias = float | tuple[float, list[float]] | Curve | bytes | dict[str, float] | str

_GOALS = {"min": "min", "minimize": "min", "max": "max", "maximize": "max"}
_MOST_OBJECTIVES = 6


def declared(objectives: Objectives, limits: Limits, maximize: bool) -> dict[str, Any]:
    """The settings of these `objectives` and `limits`. A lone name may be told to `maximize`."""
    goals = _goals(objectives)
    if maximize and len(goals) == 1 and not isinstance(objectives, Mapping):
        goals, maximize = [(goals[0][0], "max")], False
    outputs = [{"name": n, "goal": goal, "low": -math.inf, "high": math.inf} for n, goal in goals]
    if not isinstance(limits, Mapping | None):
        raise TypeError(f"limits is {reprlib.repr(limits)}; it must be a dictionary")
    for key, ends in (limits or {}).items():
        label = f"limits[{key!r}]"
        if not (isinstance(ends, Sequence | np.ndarray) and len(ends) == 2):
            raise TypeError(
                f"{label} is {reprlib.repr(ends)}; write (low, high), with None for none"
            )
        if not isinstance(key, str):
            if not 0 <= (index := integer(f"the key of {label}", key)) < len(goals):
                raise ValueError(f"{label} is neither a name nor the index of an objective")
        elif (index := next((k for k, it in enumerate(outputs) if it["name"] == key), -1)) < 0:
            outputs.append({"name": key, "goal": None})
        low, high = (
            end if given is None else real(label, given)
            for given, end in zip(ends, (-math.inf, math.inf), strict=True)
        )
        outputs[index] |= {"low": low, "high": high}
    return {"outputs": outputs, "maximize": maximize}


def _goals(objectives: Objectives) -> list[tuple[str | None, str]]:
    if isinstance(objectives, Mapping):
        for name, goal in objectives.items():
            if not isinstance(name, str) or not isinstance(goal, str) or goal not in _GOALS:
                raise ValueError(
                    f'objectives has {name!r}: {goal!r}; give each name "min" or "max"'
                )
        return [(name, _GOALS[goal]) for name, goal in objectives.items()]
    if isinstance(objectives, str):
        return [(objectives, "min")]
    if isinstance(objectives, Sequence):
        are_goals = all(name in _GOALS for name in objectives)
        return [(None, _GOALS[it]) if are_goals else (str(it), "min") for it in objectives]
    count = 1 if objectives is None else integer("objectives", objectives, least=1)
    if count > _MOST_OBJECTIVES:
        raise ValueError(f"objectives is {count}; the most is {_MOST_OBJECTIVES}")
    return [(None, "min")] * count if count > 1 else []


def stage_of(yielded: Any) -> float:
    """The value of one stage."""
    return value_of(yielded.get("value") if isinstance(yielded, Mapping) else yielded)


def value_of(returned: Any) -> float:
    """The one number that an objective returned."""
    if isinstance(returned, float):
        return returned
    # A tensor that is on a GPU or tracks gradients gives up its number only this way.
    if hasattr(returned, "numel") and returned.numel() == 1:
        returned = returned.item()
    if isinstance(returned, Generator):
        raise TypeError("the objective yields its values; give stages, the count of them")
    if isinstance(returned, tuple) and len(returned) == 2:
        raise ValueError(
            "the objective's value is a pair; give one number, unless outcome_constraints or "
            "objectives is set"
        )
    return real("the objective's value", returned)


@dataclass(frozen=True)
class Returns:
    """The form of what an objective returns."""

    outcomes: int = 0
    """The count of outcome constraints, which come second in a pair."""
    is_listed: bool = False
    """Whether it has declared outputs or residuals in place of one value."""

    def outcome(self, returned: Any) -> Outcome:
        """What one evaluation gave. A failure needs only its NaN."""
        if isinstance(returned, float) and not (self.outcomes and math.isfinite(returned)):
            return returned
        if isinstance(returned, Mapping):
            return _named(returned)
        if not self.outcomes:
            return self._first(returned)
        first, second = self.pair(returned)
        found = self._first(first)
        if isinstance(found, float) and not math.isfinite(found):
            return found
        measured = reals("the objective's constraints", second).reshape(-1)
        if measured.size != self.outcomes:
            raise ValueError(
                f"the objective returned {measured.size} constraint values, "
                f"but outcome_constraints is {self.outcomes}"
            )
        if isinstance(found, dict):
            return found | {f"outcome_constraint_{k}": c for k, c in enumerate(measured.tolist())}
        return (
            found + measured.tobytes() if isinstance(found, bytes) else (found, measured.tolist())
        )

    def _first(self, returned: Any) -> float | bytes | dict[str, float]:
        if isinstance(returned, Mapping):
            return _named(returned)
        if not self.is_listed or (isinstance(returned, float) and not math.isfinite(returned)):
            return value_of(returned)
        listed = returned.detach().cpu() if hasattr(returned, "detach") else returned
        return reals("what the objective returned", listed).tobytes()

    def pair(self, returned: Any) -> tuple[Any, Any]:
        """The value and the outcome constraints."""
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise ValueError(
                f"the objective returned {reprlib.repr(returned)}; with "
                f"outcome_constraints={self.outcomes} it must return (value, constraints)"
            )
        return returned[0], returned[1]

    def is_one(self, given: Any) -> bool:
        """Whether `given` is what one evaluation returned, rather than what several did."""
        if isinstance(given, Mapping):
            return any(isinstance(name, str) and np.ndim(it) == 0 for name, it in given.items())
        if not isinstance(given, Sequence | np.ndarray) or getattr(given, "ndim", 1) != 1:
            return False
        if self.outcomes:
            is_pair = isinstance(given, tuple) and len(given) == 2
            is_value = is_pair and isinstance(given[0], numbers.Real) and math.isfinite(given[0])
            return is_value or (is_pair and self.is_listed and Returns(0, True).is_one(given[0]))
        is_flat = self.is_listed and all(isinstance(entry, numbers.Real) for entry in given)
        return is_flat and any(map(math.isfinite, given))


def _named(returned: Any) -> dict[str, float]:
    """The entries that are numbers. The core names any that the run then lacks."""
    found = {}
    for name, entry in returned.items():
        with contextlib.suppress(TypeError, ValueError):
            found[str(name).encode(errors="backslashreplace").decode()] = value_of(entry)
    return found
