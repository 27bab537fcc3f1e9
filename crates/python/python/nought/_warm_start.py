"""Earlier evaluations, in the form that the core takes."""

import itertools
import math
import reprlib
import warnings
from collections import Counter
from os import PathLike
from typing import Any, TypeAlias

import numpy as np

from ._arguments import WarmStart, reals
from ._frames import Points, is_missing
from ._objective import outcome_of
from ._variables import Names

Rows: TypeAlias = list[list[float]]


def earlier(
    warm_start: WarmStart | None,
    value_column: str | None,
    dimension: int,
    outcomes: int,
    names: Names | None,
) -> tuple[Rows, list[float], Rows] | tuple[str | PathLike[str], str | None] | None:
    """A file and the column of its values, or points, their values and outcome constraints."""
    if isinstance(warm_start, str | PathLike):
        return warm_start, None if value_column is None else str(value_column)
    if value_column is not None:
        raise ValueError("value_column is for a warm_start that is the path of a CSV")
    if warm_start is None:
        return None
    if not isinstance(warm_start, tuple | list) or len(warm_start) not in (2, 2 + bool(outcomes)):
        problem = f"it must be {'(X, y, C)' if outcomes else '(X, y)'} or the path of a file"
        raise TypeError(f"warm_start is {reprlib.repr(warm_start)}; {problem}")
    given, values, *rest = warm_start
    _check_order(given, values, *rest)
    named = Points(names) if names else None
    given = named.read(given) if named else given
    if outcomes and not rest:
        values, rest = _unpaired(values, outcomes)
    points, values = reals("warm_start's X", given), np.asanyarray(values)
    if values.dtype.kind == "O":
        values = np.array([math.nan if is_missing(value) else value for value in values.flat])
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
    found = found.reshape(-1)
    if named and named.unknown:
        kept = ~np.isnan(points[:, named.choices]).any(axis=1)
        points, found, measured = points[kept], found[kept], measured[kept]
        message = f"left out {np.sum(~kept)} of {kept.size} rows with an option that this run lacks"
        examples = ", ".join(itertools.islice(named.unknown, 3))
        warnings.warn(f"warm_start: {message}: {examples}", RuntimeWarning, stacklevel=3)
    return points.tolist(), found.tolist(), measured.tolist()


def _check_order(*parts: Any) -> None:
    """Refuses parts of one pandas table of which only some were sorted or shuffled."""
    indexes = [part.index for part in parts if hasattr(getattr(part, "index", None), "equals")]
    for other in indexes[1:]:
        if not other.equals(indexes[0]) and Counter(other) == Counter(indexes[0]):
            raise ValueError(
                "the parts of warm_start have the same index in different orders; align them with "
                "y.loc[X.index], or give y.to_numpy() to pair the rows as they stand"
            )


def _unpaired(returned: Any, outcomes: int) -> tuple[list[float], list[Any]]:
    """The values and the constraints, from what the objective returned at each point."""
    found = (outcome_of(math.nan if each is None else each, outcomes) for each in returned)
    pairs = [pair if isinstance(pair, tuple) else (math.nan, [0.0] * outcomes) for pair in found]
    return [value for value, _ in pairs], [[constraints for _, constraints in pairs]]
