"""One evaluation to make, and the ways in which a caller names it or its settings."""

import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arguments import Array, integer, real, vector
from ._frames import Points, points_of
from ._nought import Run
from ._terms import Bars
from ._variables import Names


@dataclass(frozen=True, eq=False)
class Trial:
    """A point that `Optimizer.suggest` hands out, and `Optimizer.observe` takes back."""

    id: int
    """A number that no other trial of the run has."""
    x: Array
    """The point."""
    seed: int
    """A seed for the objective's random numbers: below 2**31, and fixed by the run's seed."""
    params: dict[str, Any] | None = None
    """The point by name, if the variables have names."""
    instance: Any = None
    """The instance to run on, if the run has any."""
    _bars: Bars | None = field(default=None, repr=False)

    def goes_on(self, stage: int, value: float) -> bool:
        """Whether a run in stages should go on, once `stage`, counted from 1, has given `value`.

        When it should not, observe the list of its values.
        """
        return self._bars.goes_on(stage, value) if self._bars else math.isfinite(value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trial) and (self.id, self.seed) == (other.id, other.seed)

    def __hash__(self) -> int:
        return hash((self.id, self.seed))


def find(trial: Any, run: Run, names: Names | None) -> tuple[int, list[float]]:
    """The id and the point of a `Trial`, or of the first pending one at an asked point."""
    if isinstance(trial, Trial):
        return trial.id, vector("trial.x", trial.x)
    if not (hasattr(trial, "keys") or isinstance(trial, np.ndarray)):
        kind = type(trial).__name__
        raise TypeError(f"trial is a {kind}; give what `suggest` returned, or a point from `ask`")
    for key, x in run.pending():
        if moved(x, trial, names) == x:
            return key, x
    raise ValueError(
        f"{reprlib.repr(trial)} awaits no value; give the point as it was asked, and the settings "
        "that were used as x"
    )


def moved(asked: list[float], x: Any, names: Names | None) -> list[float]:
    """The point `x`, with the `asked` values of any variables that it does not name."""
    if not (
        isinstance(x, Mapping) or (names and hasattr(x, "keys") and getattr(x, "ndim", 1) == 1)
    ):
        points = points_of(x, names, len(asked), "x")
        if len(points) != 1:
            raise ValueError(f"x has {len(points)} points for one trial")
        return [*points[0].tolist()]
    given = values_of(x, names, "x")
    if max(given, default=0) >= len(asked):
        raise ValueError(f"x has the key {max(given)}, which is no variable")
    return [given.get(i, value) for i, value in enumerate(asked)]


def values_of(given: Any, names: Names | None, label: str) -> dict[int, float]:
    """The core's numbers for some variables, which `given` has by name or else by index."""
    if not hasattr(given, "keys"):
        raise TypeError(f"{label} is {reprlib.repr(given)}; it must be a dictionary")
    if names:
        return Points(names, label).values(given)
    return {integer(f"a key of {label}", i, bits=32): real(label, v) for i, v in given.items()}
