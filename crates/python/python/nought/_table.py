"""A run's rows: as a table, and as a model."""

import json
import pickle
import warnings
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ._arguments import Array
from ._frames import points_of
from ._nought import Predictor, Table
from ._variables import Names

# Who made a row, by the core's number for that.
_SOURCES = np.array(["asked", "added", "earlier"], object)


class Prediction(NamedTuple):
    """What a run's model expects at some points, with an entry for each."""

    mean: Array
    """The mean of the objective."""
    standard_error: Array
    """The standard error of that mean. One evaluation differs from it by the noise too."""


class Rows:
    """The evaluations of a run at one moment. Nothing is copied or fitted until it is needed."""

    def __init__(self, table: Table, names: Names | None) -> None:
        self._table, self._names, self.count = table, names, table.rows

    @cached_property
    def _contents(self) -> tuple[str, bytes]:
        settings, numbers = self._table.contents()
        return settings, bytes(numbers)

    @cached_property
    def _predictor(self) -> Predictor:
        return Predictor(*self._contents)

    @cached_property
    def _shape(self) -> tuple[int, int]:
        """The counts of the variables, and of the outcome constraints."""
        settings = json.loads(self._contents[0])
        return len(settings["start"]), settings["outcome_constraints"]

    def columns(self) -> dict[str, Any]:
        """Each variable, the value, any outcome constraints, and the source."""
        dimension, outcomes = self._shape
        rows = np.frombuffer(self._contents[1]).reshape(-1, 2 + outcomes + dimension).copy()
        if len(rows) < self.count:
            message = f"the table holds only the first {len(rows)} of {self.count} rows"
            warnings.warn(f"{message}; a journal holds them all", RuntimeWarning, stacklevel=3)
        outputs = {"value": rows[:, 1]}
        outputs |= {f"outcome_constraint_{k}": rows[:, 2 + k] for k in range(outcomes)}
        outputs["source"] = _SOURCES[rows[:, 0].astype(int)]
        points = rows[:, 2 + outcomes :]
        if not self._names:
            return {f"x[{i}]": column for i, column in enumerate(points.T)} | outputs
        named = self._names.table(points).items()
        return {
            f"{{{name}}}" if name in outputs else name: cells for name, cells in named
        } | outputs

    def predict(self, given: Any) -> Prediction:
        """The model's mean and standard error at the `given` points."""
        points = points_of(given, self._names, self._shape[0], "X")
        found = np.array(self._predictor.predict(points.tolist())).reshape(-1, 2)
        return Prediction(found[:, 0], found[:, 1])

    def save(self) -> dict[str, Any] | None:
        """What a pickle keeps of it, unless an option cannot be pickled."""
        variables = self._names and self._names.variables
        try:
            pickle.dumps(variables)
        except (pickle.PicklingError, AttributeError, TypeError):
            return None
        settings, numbers = self._contents
        saved = {"settings": settings, "numbers": np.frombuffer(numbers), "count": self.count}
        return saved | {"variables": variables}

    @classmethod
    def load(cls, saved: dict[str, Any]) -> "Rows":
        """The rows that `save` gave."""
        rows = cls.__new__(cls)
        rows._contents = saved["settings"], np.asarray(saved["numbers"], float).tobytes()
        rows._names = Names(saved["variables"]) if saved["variables"] else None
        rows.count = saved["count"]
        return rows
