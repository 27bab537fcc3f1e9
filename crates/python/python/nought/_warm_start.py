"""Earlier evaluations, in the form that the core takes."""

import itertools
import math
import reprlib
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy as np

from ._arguments import WarmStart, reals
from ._frames import Points, as_rows, is_missing, records, unnamed
from ._outputs import Outcome, Returns
from ._variables import Names

Rows: TypeAlias = list[list[float]]


def earlier(
    warm_start: WarmStart | None,
    value_column: str | None,
    dimension: int,
    returns: Returns,
    names: Names | None,
) -> tuple[Rows, list[Outcome]] | tuple[str | PathLike[str], str | None] | None:
    """A file and the column of its values, or points and their outcomes."""
    outcomes = returns.outcomes
    if isinstance(warm_start, str | PathLike):
        return warm_start, None if value_column is None else str(value_column)
    if value_column is not None:
        raise ValueError("value_column is for a warm_start that is the path of a CSV")
    if warm_start is None:
        return None
    if not isinstance(warm_start, tuple | list) or len(warm_start) not in (2, 2 + bool(outcomes)):
        problem = f"it must be {'(X, y, C)' if outcomes else '(X, y)'} or the path of a file"
        raise TypeError(f"warm_start is {reprlib.repr(warm_start)}; {problem}")
    return rows_of("warm_start", warm_start, dimension, returns, names)


def rows_of(
    label: str, parts: Sequence[Any], dimension: int, returns: Returns, names: Names | None
) -> tuple[Rows, list[Outcome]]:
    """The points and their outcomes in the `parts` X, y and perhaps C of `label`."""
    given, values, *rest = parts
    _check_order(label, given, values, *rest)
    named = Points(names, f"{label}'s X") if names else None
    given = named.read(given) if named else unnamed(given, dimension)
    points = as_rows(reals(f"{label}'s X", given), dimension)
    is_paired = returns.outcomes > 0 and not rest
    each, shape = _each(label, values, is_paired or returns.is_listed)
    if points.shape != (len(each), dimension):
        raise ValueError(
            f"{label} has shapes {points.shape} and {shape}; "
            f"they must be (n, {dimension}) and (n,{' m' * returns.is_listed})"
        )
    if rest:
        measured = as_rows(reals(f"{label}'s C", rest[0]), returns.outcomes)
        if measured.shape != (wanted := (len(each), returns.outcomes)):
            raise ValueError(f"{label}'s C has shape {measured.shape}, not {wanted}")
        each = [*zip(each, measured, strict=True)]
    kept: Any = np.ones(len(each), bool)
    if named and named.unknown:
        kept = ~np.isnan(points[:, named.choices]).any(axis=1)
        message = f"left out {np.sum(~kept)} of {kept.size} rows with an option that this run lacks"
        examples = ", ".join(itertools.islice(named.unknown, 3))
        warnings.warn(f"{label}: {message}: {examples}", RuntimeWarning, stacklevel=3)
    return points[kept].tolist(), [*map(returns.outcome, itertools.compress(each, kept))]


def _each(label: str, values: Any, are_several: bool) -> tuple[list[Any], tuple[int, ...]]:
    """What each evaluation returned, and the shape of `values`."""
    is_mapped = isinstance(values, Mapping) or (
        isinstance(values, Sequence) and any(isinstance(it, Mapping) for it in values)
    )
    if are_several or is_mapped:
        each = [math.nan if is_missing(it) else it for it in records(values)]
        return each, (len(each),)
    values = np.asanyarray(values)
    if values.dtype.kind == "O":
        values = np.array([math.nan if is_missing(value) else value for value in values.flat])
    found = reals(f"{label}'s y", values)
    return found.reshape(-1).tolist() if found.squeeze().ndim <= 1 else [], found.shape


def _check_order(label: str, *parts: Any) -> None:
    """Refuses parts of one pandas table of which only some were sorted or shuffled."""
    indexes = [part.index for part in parts if hasattr(getattr(part, "index", None), "equals")]
    for other in indexes[1:]:
        if not other.equals(indexes[0]) and Counter(other) == Counter(indexes[0]):
            raise ValueError(
                f"the parts of {label} have the same index in different orders; align them with "
                "y.loc[X.index], or give y.to_numpy() to pair the rows as they stand"
            )
