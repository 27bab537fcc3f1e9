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
_SOURCES = np.array(["asked", "added", "earlier", "cut_short"], object)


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
        self._predictors: dict[int | None, Predictor] = {}

    @cached_property
    def _contents(self) -> tuple[str, bytes]:
        settings, numbers = self._table.contents()
        return settings, bytes(numbers)

    @cached_property
    def _recorded(self) -> list[tuple[str, list[float]]]:
        return self._table.recorded()

    @cached_property
    def _settings(self) -> dict[str, Any]:
        return dict(json.loads(self._contents[0]))

    def _outputs(self) -> tuple[list[str], list[int]]:
        """The name of each declared output, and the indices of the objectives."""
        outputs = self._settings.get("outputs", [])
        names = [output["name"] or f"objective_{k}" for k, output in enumerate(outputs)]
        return names, [k for k, output in enumerate(outputs) if output["goal"]]

    def columns(self) -> dict[str, Any]:
        """Each variable, the value or the objectives, any other outputs, and the source."""
        measured, objectives = self._outputs()
        measured += [
            f"outcome_constraint_{k}" for k in range(self._settings["outcome_constraints"])
        ]
        terms = {"stages": "stages", "instances": "instance"}
        measured += [column for setting, column in terms.items() if setting in self._settings]
        first = 2 + len(measured)
        rows = (
            np.frombuffer(self._contents[1])
            .reshape(-1, first + len(self._settings["start"]))
            .copy()
        )
        if len(rows) < self.count:
            message = f"the table holds only the first {len(rows)} of {self.count} rows"
            warnings.warn(f"{message}; a journal holds them all", RuntimeWarning, stacklevel=3)
        outputs = {} if objectives else {"value": rows[:, 1]}
        outputs |= dict(zip(measured, rows[:, 2:first].T, strict=True))
        for name, numbers in self._recorded:
            column = np.pad(
                np.array(numbers), (0, len(rows) - len(numbers)), constant_values=np.nan
            )
            outputs[f"{{{name}}}" if name == "source" else name] = column
        outputs["source"] = _SOURCES[rows[:, 0].astype(int)]
        points = rows[:, first:]
        if not self._names:
            return {f"x[{i}]": column for i, column in enumerate(points.T)} | outputs
        named = self._names.table(points).items()
        return {
            f"{{{name}}}" if name in outputs else name: cells for name, cells in named
        } | outputs

    def predict(self, given: Any, output: str | int | None) -> Prediction:
        """The means and their errors at the `given` points, of one `output` or all objectives."""
        points = points_of(given, self._names, len(self._settings["start"]), "X").tolist()
        names, objectives = self._outputs()
        if output is None and len(objectives) > 1:
            found = np.stack([self._predict(points, k) for k in objectives], axis=1)
        elif output is None or output in names or output in range(len(names)):
            found = self._predict(
                points, names.index(output) if isinstance(output, str) else output
            )
        else:
            raise ValueError(f"output is {output!r}, which is none of the run's: {names}")
        return Prediction(found[..., 0], found[..., 1])

    def _predict(self, points: list[list[float]], output: int | None) -> Array:
        if output not in self._predictors:
            self._predictors[output] = Predictor(*self._contents, output)
        return np.array(self._predictors[output].predict(points)).reshape(-1, 2)

    def save(self) -> dict[str, Any] | None:
        """What a pickle keeps of it, unless an option cannot be pickled."""
        variables = self._names and self._names.variables
        try:
            pickle.dumps(variables)
        except (pickle.PicklingError, AttributeError, TypeError):
            return None
        settings, numbers = self._contents
        saved = {"settings": settings, "numbers": np.frombuffer(numbers), "count": self.count}
        return saved | {"variables": variables, "recorded": self._recorded}

    @classmethod
    def load(cls, saved: dict[str, Any]) -> "Rows":
        """The rows that `save` gave."""
        rows = cls.__new__(cls)
        rows._contents = saved["settings"], np.asarray(saved["numbers"], float).tobytes()
        rows._names = Names(saved["variables"]) if saved["variables"] else None
        rows.count, rows._recorded, rows._predictors = saved["count"], saved["recorded"], {}
        return rows
