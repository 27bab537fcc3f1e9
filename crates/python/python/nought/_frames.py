"""Points by name: data frames, dictionaries of columns, and lists of dictionaries."""

import math
import numbers
import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from ._arguments import Array, real, reals
from ._variables import Choice, Names, Options


class Points:
    """Reads the points of named variables. An option that a choice lacks becomes NaN.

    Whatever an inactive variable holds is passed over, and it may be missing.
    """

    def __init__(self, names: Names, label: str, *, has_extras: bool = False) -> None:
        """Messages call the points `label`. With `has_extras`, other columns are passed over."""
        self._names, self._variables = names, names.variables
        self._label, self._has_extras = label, has_extras
        choices = ((name, v) for name, v in self._variables.items() if isinstance(v, Choice))
        self._options = {name: Options(choice) for name, choice in choices}
        self.choices = [name in self._options for name in self._variables]
        # The options that were missed, with the name of their choice.
        self.unknown: dict[str, None] = {}

    def read(self, given: Any) -> Any:
        """Rows of the core's numbers. Whatever has no names is taken to be that already."""
        if self._is_one(given):
            self._check([*given.keys()])
            return [self._row(given)]
        if (headings := _headings(given, self._variables.keys())) is not None:
            self._check(headings)
            if any(variable.when for variable in self._variables.values()):
                cells = zip(*(_cells(given[name]) for name in headings), strict=True)
                return [self._row(dict(zip(headings, row, strict=True))) for row in cells]
            columns = [self._column(name, given[name]) for name in self._variables]
            if len(lengths := sorted({len(column) for column in columns})) > 1:
                raise ValueError(f"{self._label} has columns of the lengths {lengths}")
            return np.column_stack(columns)
        is_list = isinstance(given, list | tuple) or getattr(given, "dtype", None) == np.dtype("O")
        return [self._row(row) for row in given] if is_list else given

    def values(self, given: Any) -> dict[int, float]:
        """The core's number for each variable that `given` names, by its index."""
        places = {name: i for i, name in enumerate(self._variables)}
        if unknown := [name for name in dict(given) if name not in places]:
            raise ValueError(f"{self._label} has the key {unknown[0]!r}, which is no variable")
        found = {places[name]: self._number(name, cell) for name, cell in dict(given).items()}
        self.refuse_unknown()
        return found

    def refuse_unknown(self) -> None:
        """Raises if an option was missed."""
        for option in self.unknown:
            raise ValueError(f"{self._label} has {option}, which is no option of that choice")

    def _is_one(self, given: Any) -> bool:
        """Whether `given` is one point by name, as a dictionary or a row of pandas is."""
        if not isinstance(given, Mapping):
            is_row = hasattr(given, "keys") and getattr(given, "ndim", None) == 1
            return is_row and not self._variables.keys().isdisjoint(given.keys())
        cells = ((name, given[name]) for name in self._variables if name in given)
        return any(not _is_column(cell) for _, cell in cells) and not any(
            _is_column(given[name])
            for name in given.keys() & self._variables.keys() - self._options.keys()
        )

    def _check(self, headings: list[Any]) -> None:
        counts = Counter(headings)
        problems = [
            *(
                f"lacks the column {name!r}"
                for name, variable in self._variables.items()
                if name not in counts and not variable.when
            ),
            *(
                f"has the column {h!r}, which is no variable"
                for h in counts
                if h not in self._variables and not self._has_extras
            ),
            *(f"has the column {h!r} twice" for h, count in counts.items() if count > 1),
        ]
        if problems:
            raise ValueError(f"{self._label} {', and '.join(problems[:6])}")

    def _column(self, name: str, column: Any) -> Array:
        if not _is_column(column):
            raise TypeError(f"{self._label}[{name!r}] is {reprlib.repr(column)}, not a column")
        cells = _cells(column)
        if name not in self._options:
            return reals(f"{self._label}[{name!r}]", cells).reshape(len(cells))
        if _are_indices(cells, self._variables[name]):
            return np.array(cells, float)
        return np.array([self._option(name, cell) for cell in cells], float)

    def _row(self, row: Any) -> Any:
        if hasattr(row, "_asdict"):
            # A named tuple, which may be a point with names of its own.
            row = row._asdict() if self._variables.keys() & {*row._fields} else row
        elif hasattr(row, "keys") and not isinstance(row, Mapping):
            row = dict(row) if any(isinstance(key, str) for key in dict(row)) else row
        if not isinstance(row, Mapping):
            return row
        chosen = {n: o.index(row[n]) for n, o in self._options.items() if n in row}
        active = self._names.active({name: chosen.get(name) for name in self._variables})
        if missing := active.keys() - row.keys():
            raise ValueError(f"{reprlib.repr(row)} lacks the variable {missing.pop()!r}")
        return [
            self._number(name, row[name]) if name in active else self._idle(name)
            for name in self._variables
        ]

    def _number(self, name: str, cell: Any) -> float:
        return self._option(name, cell) if name in self._options else real(name, cell)

    def _idle(self, name: str) -> float:
        """Any value that an inactive variable may take, since the core puts its start there."""
        variable = self._variables[name]
        if isinstance(variable, Choice):
            return 0.0
        return real(name, variable.low if variable.start is None else variable.start)

    def _option(self, name: str, cell: Any) -> float:
        options = self._options[name]
        if (index := options.index(cell)) is None and is_missing(cell):
            index = options.index(None)
        if index is None and isinstance(cell, list):
            # Arrow and JSON make a list of a tuple.
            index = options.index(tuple(cell))
        if index is None:
            self.unknown[f"{name} = {reprlib.repr(cell)}"] = None
        return math.nan if index is None else index


def _headings(given: Any, known: Set[str]) -> list[Any] | None:
    """The names of the columns in a table of pandas, polars, Arrow or NumPy, or in a dictionary."""
    if isinstance(given, Mapping):
        return [*given]
    if hasattr(type(given), "column_names"):
        headings = [*given.column_names]
    elif hasattr(given, "columns"):
        headings = [*given.columns]
    elif names := getattr(getattr(given, "dtype", None), "names", None):
        headings = [*names]
    else:
        return None
    # A frame that was given no names numbers its columns.
    is_numbered = all(heading in (i, f"column_{i}") for i, heading in enumerate(headings))
    return None if is_numbered and known.isdisjoint(headings) else headings


def _is_column(given: Any) -> bool:
    is_scalar = isinstance(given, str | bytes) or getattr(given, "ndim", 1) == 0
    return isinstance(given, Iterable) and not is_scalar


def _cells(column: Any) -> list[Any]:
    """The entries of a column, as Python's own objects."""
    if isinstance(column, Mapping):
        return [*column.values()]
    for method in "to_pylist", "to_list", "tolist":
        if hasattr(column, method):
            return getattr(column, method)()
    return [*column]


def is_missing(cell: Any) -> bool:
    """Whether `cell` is what a frame holds in place of `None`."""
    is_nan = isinstance(cell, float) and math.isnan(cell)
    return cell is None or is_nan or type(cell).__name__ == "NAType"


def _are_indices(cells: list[Any], choice: Any) -> bool:
    """Whether `cells` count options that are no numbers, as the entries of a result's `x` do."""
    counted = range(len(choice.options))
    is_index = (
        type(cell) in (int, float) and cell % 1 == 0 and int(cell) in counted for cell in cells
    )
    return all(is_index) and not any(isinstance(o, numbers.Number) for o in choice.options)


def points_of(given: Any, names: Names | None, dimension: int, label: str) -> Array:
    """One point or many, in any form, as rows of the core's numbers."""
    if names:
        reader = Points(names, label, has_extras=True)
        given = reader.read(given)
        reader.refuse_unknown()
    points = as_rows(reals(label, given if names else unnamed(given, dimension)), dimension)
    if points.ndim != 2 or points.shape[1] != dimension:
        raise ValueError(f"{label} has shape {points.shape}; it must be (n, {dimension})")
    return points


def records(given: Any) -> list[Any]:
    """The rows of `given`: dictionaries if it is a table whose columns have names."""
    headings = _headings(given, set())
    if not headings or not all(isinstance(heading, str) for heading in headings):
        return [*(np.asarray(given) if headings else given)]
    columns = [[math.nan if is_missing(it) else it for it in _cells(given[h])] for h in headings]
    return [dict(zip(headings, row, strict=True)) for row in zip(*columns, strict=True)]


def unnamed(given: Any, dimension: int) -> Any:
    """The points in a table with the columns `x[0]`, `x[1]` and so on. Anything else stays."""
    wanted = [f"x[{i}]" for i in range(dimension)]
    if not set(wanted) <= set(_headings(given, set(wanted)) or ()):
        return given
    return np.column_stack([given[name] for name in wanted])


def as_rows(points: Array, dimension: int) -> Array:
    """`points` with a row for each, if they are none, or one, or of one variable."""
    is_flat = points.ndim < 2 and (dimension == 1 or points.size in (0, dimension))
    return points.reshape(-1, dimension) if is_flat else points
