"""The answer of a run, and how it got there."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import Array
from ._nought import Run
from ._table import Prediction, Rows
from ._variables import Names

# 99 is what SciPy reports when a callback stops a run. Any stop not listed is a failure.
_NORMAL_ENDS = (
    "budget",
    "iterations",
    "converged",
    "resolution",
    "target",
    "time_limit",
    "exhausted",
)
_STATUS: dict[str | None, int] = {**dict.fromkeys(_NORMAL_ENDS, 0), None: 1, "interrupted": 99}
_FAILED = 2
# The most coordinates that a summary lists.
_LISTED = 20
# The fields that a summary leaves out of a run that has no use for them.
_OPTIONAL = ("params", "constraints", "outcome_constraints", "outcome_standard_errors")
_OF_OUTPUTS = ("outputs", "output_standard_errors", "front", "residuals", "covariance")
_OF_PAIRS = ("gain", "gain_standard_error")


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class History:
    """The answer at up to 512 evenly spaced iterations, and last of all the present one.

    It is thinned to 2 MB, and starts anew when a journal is resumed.
    """

    nfev: NDArray[np.int64]
    """The evaluations made by then."""
    fun: Array
    """The estimate of the objective then."""
    x: Array
    """The answer then, one to a row."""

    def __len__(self) -> int:
        return len(self.nfev)

    def __repr__(self) -> str:
        return f"<{len(self)} rows of nfev, fun and x>"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Front:
    """The feasible trade-offs that no other betters, in the order of the first objective."""

    x: Array
    """The points, each of which was evaluated."""
    params: list[dict[str, Any]] | None
    """The same by name, if the variables have names."""
    values: Array
    """The mean of each objective. Under noise that is a model's estimate, and no lucky sample."""
    standard_errors: Array
    """Their standard errors, which are 0 without noise."""

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __repr__(self) -> str:
        return f"<{len(self)} rows of x, params, values and standard_errors>"


@dataclasses.dataclass(frozen=True)
class RunWarning:
    """Something to know before trusting an answer. It is data, and is never raised or shown."""

    code: str
    """A word that never changes, such as `on_bound`. Later releases may add others."""
    message: str
    """What happened and what to do, in words that may change."""
    variables: tuple[int, ...] = ()
    """The index of each variable that it is about."""

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __str__(self) -> str:
        return f"{self.message} [{self.code}]"


@dataclasses.dataclass(eq=False, repr=False)
class Result(Mapping[str, Any]):
    """The answer of a run, or its answer so far. Fields read as `result.x` or `result["x"]`."""

    message: str
    """Why the run ended, in words."""
    success: bool
    """Whether it came to a normal end, as it does when the budget is spent. See `warnings` too."""
    status: int
    """0 on success, 1 while the run goes on, 2 on any failure and 99 if the caller ended it."""
    stop: str | None
    """Why it ended, in one word such as `budget` or `target`. `None` while it goes on."""
    fun: float
    """The mean of fresh evaluations at `x`. Until they are made, a running estimate or NaN."""
    standard_error: float | None
    """The standard error of `fun`, once `x` has been measured at least twice."""
    x: Array
    """The recommended point, in which a choice is the index of its option."""
    x_standard_errors: Array | None
    """The standard error of each coordinate, if there is noise and a quadratic fits at `x`."""
    noise: float | None
    """The standard deviation of one evaluation at `x`, where it is known."""
    nfev: int
    """The evaluations made, failed ones included. With `stages`, the runs begun."""
    failures: int
    """The evaluations that failed."""
    nit: int
    """The iterations that the method completed."""
    seed: int
    """The seed that repeats this run."""
    history: History
    """The answer over the course of the run."""
    start_value: float | None = None
    """The mean of the evaluations at the start, if any succeeded."""
    warnings: list[RunWarning] = dataclasses.field(default_factory=list)
    """What to know before trusting the answer. An ordinary good run has none."""
    params: dict[str, Any] | None = None
    """The recommended point by name, if the variables have names."""
    constraints: Array | None = None
    """The values of the known constraints' functions at `x`, in their order."""
    outcome_constraints: Array | None = None
    """The mean of each outcome constraint at `x`, from the same evaluations as `fun`."""
    outcome_standard_errors: Array | None = None
    """Their standard errors, once `x` has been measured at least twice."""
    outputs: dict[str, float] | None = None
    """The mean of each objective and limited output at `x`, by name."""
    output_standard_errors: dict[str, float] | None = None
    """Their standard errors, where they are known."""
    front: Front | None = None
    """The trade-offs of several objectives. `x` is their knee, and `fun` the first there."""
    residuals: Array | None = None
    """The mean residuals at `x`. `fun` is the sum of their squares, less what noise adds."""
    covariance: Array | None = None
    """The covariance of `x` that the data leave, as `curve_fit` gives it, where that is known."""
    gain: float | None = None
    """With `instances`, how much better `x` is than the start, from pairs of fresh evaluations."""
    gain_standard_error: float | None = None
    """The standard error of `gain`, where it is known."""

    # It is no field, so that `vars` and `dict` give only what they always have.
    __slots__ = ("__dict__", "__weakref__", "_rows")

    @property
    def table(self) -> dict[str, Any]:
        """Every evaluation, as columns that `pandas.DataFrame` takes.

        They are the variables, `value` or the objectives, any other outputs, and `source`, which is
        "asked", "added", "earlier" or "cut_short". A run in stages has the count of `stages` too,
        and one with instances the index of each `instance`. It holds the first 2**22 numbers.
        """
        return self._record().columns()

    def predict(self, X: Any, *, output: str | int | None = None) -> Prediction:
        """The mean of the objective and its standard error at each point of `X`, by a model.

        `X` is one point or many, as an array, dictionaries or a data frame. With several
        objectives each has a column. `output` picks one objective or limited output.
        """
        return self._record().predict(X, output)

    def _record(self) -> Rows:
        rows: Rows | None = getattr(self, "_rows", None)
        if rows is None:
            raise ValueError("this result was copied or pickled without its evaluations")
        return rows

    def _keep(self, rows: Rows) -> "Result":
        setattr(self, "_rows", rows)  # noqa: B010
        return self

    def __getstate__(self) -> dict[str, Any]:
        rows = getattr(self, "_rows", None)
        return vars(self) | {"rows": rows and rows.save()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A result pickled by an earlier release lacks the later fields.
        vars(self).update(state)
        if saved := vars(self).pop("rows", None):
            self._keep(Rows.load(saved))
        for name in ("start_value", *_OPTIONAL, *_OF_OUTPUTS, *_OF_PAIRS):
            vars(self).setdefault(name, None)
        vars(self).setdefault("warnings", [])

    def __getitem__(self, name: str) -> Any:
        return self.table if name == "table" else vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))

    def __repr__(self) -> str:
        optional = _OPTIONAL + _OF_OUTPUTS + _OF_PAIRS
        shown = {k: v for k, v in self.items() if v is not None or k not in optional}
        width = max(map(len, shown))

        def show(value: Any) -> str:
            if isinstance(value, np.ndarray):
                return np.array2string(
                    value, precision=6, threshold=_LISTED, prefix=" " * width + ": "
                )
            if isinstance(value, list):
                return f"\n{'':{width + 2}}".join(map(str, value)) or "none"
            return f"{value:.8g}" if isinstance(value, float) else str(value)

        return "\n".join(f"{name:>{width}}: {show(value)}" for name, value in shown.items())


def result_of(run: Run, names: Names | None) -> Result:
    """The answer of `run` so far."""
    fields = run.solution()
    x, errors = np.frombuffer(fields["x"]), fields["x_standard_errors"]
    rows = np.frombuffer(fields["history"]).reshape(-1, x.size + 2)
    status = _STATUS.get(fields["stop"], _FAILED)
    fields.update(_outputs(fields, fields.pop("declared"), x.size, names))
    fields.update(
        {name: np.array(fields[name]) if fields[name] else None for name in _OPTIONAL[1:]},
        x=x,
        params=names.params(x) if names else None,
        x_standard_errors=None if errors is None else np.frombuffer(errors),
        history=History(rows[:, 0].astype(np.int64), rows[:, 1], rows[:, 2:]),
        warnings=[RunWarning(code, text, tuple(about)) for code, text, about in fields["warnings"]],
    )
    return Result(success=status == 0, status=status, **fields)._keep(Rows(run.table(), names))


def _outputs(
    fields: dict[str, Any], declared: list[tuple[str, bool | None]], size: int, names: Names | None
) -> dict[str, Any]:
    """The fields of several outputs, in a run of `size` variables."""
    found: dict[str, Any] = dict.fromkeys(_OF_OUTPUTS)
    for field in _OF_OUTPUTS[:2]:
        if fields[field]:
            found[field] = dict(zip((name for name, _ in declared), fields[field], strict=True))
    if (objectives := sum(goal is not None for _, goal in declared)) > 1:
        rows = np.frombuffer(fields["front"]).reshape(-1, size + 2 * objectives)
        x, values, errors = np.split(rows, [size, size + objectives], axis=1)
        found["front"] = Front(x, [*map(names.params, x)] if names else None, values, errors)
    if fields["residuals"]:
        found["residuals"] = np.frombuffer(fields["residuals"])
    if fields["covariance"]:
        found["covariance"] = np.array(fields["covariance"])
    return found
