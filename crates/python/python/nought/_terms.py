"""What a trial has beside its point: an instance, or the bars of a run in stages."""

import math
import numbers
from collections.abc import Iterable, Mapping
from os import PathLike, fsdecode
from typing import Any, NamedTuple

from ._nought import Run

_MOST_INSTANCES = 100_000


class Bars(NamedTuple):
    """Where a run in stages ends, as the core's type of this name has it."""

    stages: int
    sign: float
    cuts: list[tuple[int, float]]

    def goes_on(self, stage: int, value: float) -> bool:
        passes = all(at != stage or self.sign * value <= bar for at, bar in self.cuts)
        return passes and stage < self.stages and math.isfinite(value)


class Terms(NamedTuple):
    """The index of a trial's instance, or its bars."""

    instance: int | None = None
    bars: Bars | None = None


def terms_of(run: Run, key: int) -> Terms:
    """Those of the asked point that has `key`."""
    instance, bars = run.terms(key)
    return Terms(instance, bars and Bars(*bars))


def listed(instances: Any) -> list[Any] | None:
    """The `instances` as a list, with one too many for the core to refuse if there are."""
    if instances is None:
        return None
    is_table = isinstance(instances, Mapping) or hasattr(instances, "columns")
    if is_table or isinstance(instances, str | bytes | set) or not isinstance(instances, Iterable):
        raise TypeError(f"instances is a {type(instances).__name__}; give a list of them")
    return [each for _, each in zip(range(_MOST_INSTANCES + 1), instances, strict=False)]


def name_of(index: int, instance: Any) -> str:
    """What a journal calls an instance. Other objects have no text that lasts between runs."""
    if isinstance(instance, PathLike):
        instance = fsdecode(instance)
    text = str(instance if isinstance(instance, str | numbers.Number) else index)
    return text.encode(errors="backslashreplace").decode()
