"""Earlier evaluations, in the form that the core takes."""

import math
import reprlib
from os import PathLike
from typing import Any, TypeAlias

import numpy as np

from ._arguments import WarmStart, reals
from ._objective import outcome_of
from ._variables import Names

Rows: TypeAlias = list[list[float]]


def earlier(
    warm_start: WarmStart | None, dimension: int, outcomes: int, names: Names | None
) -> tuple[Rows, list[float], Rows] | str | PathLike[str] | None:
    """A journal's path, or points, their values and their outcome constraints."""
    if warm_start is None or isinstance(warm_start, str | PathLike):
        return warm_start
    if not isinstance(warm_start, tuple | list) or len(warm_start) not in (2, 2 + bool(outcomes)):
        problem = f"it must be {'(X, y, C)' if outcomes else '(X, y)'} or the path of a journal"
        raise TypeError(f"warm_start is {reprlib.repr(warm_start)}; {problem}")
    given, values, *rest = warm_start
    if names and isinstance(given, list | tuple):
        given = [names.point(params) for params in given]
    if outcomes and not rest:
        values, rest = _unpaired(values, outcomes)
    points, values = reals("warm_start's X", given), np.asanyarray(values)
    if values.dtype.kind == "O":
        values = np.array([math.nan if value is None else value for value in values.flat])
    found = reals("warm_start's y", values)
    if points.ndim == 1 and (dimension == 1 or points.size == 0):
        points = points.reshape(-1, dimension)
    if points.shape != (found.size, dimension) or found.squeeze().ndim > 1:
        raise ValueError(
            f"warm_start has shapes {points.shape} and {found.shape}; "
            f"they must be (n, {dimension}) and (n,)"
        )
    measured = reals("warm_start's C", rest[0]) if rest else np.empty((found.size, 0))
    if measured.ndim == 1 and (outcomes == 1 or measured.size == 0):
        measured = measured.reshape(-1, outcomes)
    if measured.shape != (found.size, outcomes):
        raise ValueError(f"warm_start's C has shape {measured.shape}, not {found.size, outcomes}")
    return points.tolist(), found.reshape(-1).tolist(), measured.tolist()


def _unpaired(returned: Any, outcomes: int) -> tuple[list[float], list[Any]]:
    """The values and the constraints, from what the objective returned at each point."""
    found = (outcome_of(math.nan if each is None else each, outcomes) for each in returned)
    pairs = [pair if isinstance(pair, tuple) else (math.nan, [0.0] * outcomes) for pair in found]
    return [value for value, _ in pairs], [[constraints for _, constraints in pairs]]
