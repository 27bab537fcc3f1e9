"""Earlier evaluations, in the form that the core takes."""

import itertools
import math
import reprlib
import warnings
from collections import Counter
from collections.abc import Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy as np

from ._arguments import WarmStart, reals
from ._frames import Points, as_rows, is_missing, unnamed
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
    return rows_of("warm_start", warm_start, dimension, outcomes, names)


def rows_of(
    label: str, parts: Sequence[Any], dimension: int, outcomes: int, names: Names | None
) -> tuple[Rows, list[float], Rows]:
    """The points, values and outcome constraints in the `parts` X, y and perhaps C of `label`."""
    given, values, *rest = parts
    _check_order(label, given, values, *rest)
    named = Points(names, f"{label}'s X") if names else None
    given = named.read(given) if named else unnamed(given, dimension)
    if outcomes and not rest:
        values, rest = _unpaired(values, outcomes)
    points, values = as_rows(reals(f"{label}'s X", given), dimension), np.asanyarray(values)
    if values.dtype.kind == "O":
        values = np.array([math.nan if is_missing(value) else value for value in values.flat])
    found = reals(f"{label}'s y", values)
    if points.shape != (found.size, dimension) or found.squeeze().ndim > 1:
        raise ValueError(
            f"{label} has shapes {points.shape} and {found.shape}; "
            f"they must be (n, {dimension}) and (n,)"
        )
    measured = reals(f"{label}'s C", rest[0]) if rest else np.empty((found.size, 0))
    measured = as_rows(measured, outcomes) if outcomes else measured
    if measured.shape != (found.size, outcomes):
        raise ValueError(f"{label}'s C has shape {measured.shape}, not {found.size, outcomes}")
    found = found.reshape(-1)
    if named and named.unknown:
        kept = ~np.isnan(points[:, named.choices]).any(axis=1)
        points, found, measured = points[kept], found[kept], measured[kept]
        message = f"left out {np.sum(~kept)} of {kept.size} rows with an option that this run lacks"
        examples = ", ".join(itertools.islice(named.unknown, 3))
        warnings.warn(f"{label}: {message}: {examples}", RuntimeWarning, stacklevel=3)
    return points.tolist(), found.tolist(), measured.tolist()


def _check_order(label: str, *parts: Any) -> None:
    """Refuses parts of one pandas table of which only some were sorted or shuffled."""
    indexes = [part.index for part in parts if hasattr(getattr(part, "index", None), "equals")]
    for other in indexes[1:]:
        if not other.equals(indexes[0]) and Counter(other) == Counter(indexes[0]):
            raise ValueError(
                f"the parts of {label} have the same index in different orders; align them with "
                "y.loc[X.index], or give y.to_numpy() to pair the rows as they stand"
            )


def _unpaired(returned: Any, outcomes: int) -> tuple[list[float], list[Any]]:
    """The values and the constraints, from what the objective returned at each point."""
    found = (outcome_of(math.nan if each is None else each, outcomes) for each in returned)
    pairs = [pair if isinstance(pair, tuple) else (math.nan, [0.0] * outcomes) for pair in found]
    return [value for value, _ in pairs], [[constraints for _, constraints in pairs]]
