"""An Optuna study as rows for a search. All of it is read from the trials, each time anew."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from ._nought import best_points, next_point, start_of
from ._optimizer import Optimizer
from ._outputs import Outcome, declared
from ._parameters import learn
from ._variables import Choice, Names

PROPOSAL = "nought:proposal"
"""The system attribute of a trial with the values that it was to have, options by their indices."""
# A study has no budget. The search plans for this many more trials, or for the second share of
# those so far.
_HORIZON = (20, 0.5)
# A pruned trial that reported nothing counts as this quantile of the complete ones, from the best.
_PRUNED = 0.75
# The most outcome constraints of a search. Any more count by their largest.
_MOST_CONSTRAINTS = 64


class Search:
    """The search that some `trials` amount to. `signs` turn their values into ones to minimise."""

    def __init__(
        self, trials: Sequence[FrozenTrial], signs: list[int], now: Mapping[str, BaseDistribution]
    ) -> None:
        self._trials = [trial for trial in trials if trial.state != TrialState.WAITING]
        self.space, self._signs, self._sign = learn(self._trials, now), signs, signs[0]
        self._names = Names(self.space.variables())

    def propose(self, number: int, fixed: Mapping[str, Any], seed: int) -> dict[str, float]:
        """The number of each active parameter for trial `number`, which has some values `fixed`."""
        fields, rows = self._problem(seed)
        running = (t for t in self._trials if t.state == TrialState.RUNNING and t.number != number)
        pending = [x for trial in running if (x := self._point(trial, fields["start"]))]
        held = []
        for i, (name, parameter) in enumerate(self.space.parameters.items()):
            if name in fixed:
                low, high = fields["bounds"][i]
                held.append((i, min(max(parameter.number(fixed[name]), low), high)))
        x = next_point(fields, rows, pending, held)
        return {} if x is None else self._active(x)

    def answers(self, seed: int) -> list[dict[str, Any]] | None:
        """The parameters that are expected to be best, or those of a front if that can be told."""
        fields, rows = self._problem(seed)
        if not self.space.is_understood:
            return (
                None if len(self._signs) > 1 else [self._best_trial(fields["start"], seed).params]
            )
        return [*map(self._params, best_points(fields, rows))]

    def _params(self, x: Sequence[float]) -> dict[str, Any]:
        found = {
            name: self.space.parameters[name].value(at) for name, at in self._active(x).items()
        }
        return self._constants(found) | found

    def _active(self, x: Sequence[float]) -> dict[str, float]:
        return self._names.active(dict(zip(self.space.parameters, x, strict=True)))

    def _constants(self, found: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters with one value, of the latest trial whose others are those `found`."""
        for trial in reversed(self._complete()):
            if trial.params.keys() & self.space.parameters.keys() == found.keys():
                return {n: trial.params[n] for n, it in trial.distributions.items() if it.single()}
        return {}

    def _best_trial(self, start: list[float], seed: int) -> FrozenTrial:
        """The feasible trial within the present ranges at which a model has the best mean."""
        known = [(t, x) for t in self._complete() if (x := self._point(t, start))]
        model = Optimizer(self._names.variables, budget=1, seed=seed, picklable=False)
        model.add([x for _, x in known], [self._sign * t.values[0] for t, _ in known])
        means = model.predict([x for _, x in known]).mean

        def rank(k: int) -> tuple[bool, bool, float]:
            trial, parameters = known[k][0], self.space.parameters
            own = ((parameters[n], value) for n, value in trial.params.items() if n in parameters)
            is_outside = any(not p.is_choice and not p.holds(value) for p, value in own)
            return any(c > 0 for c in constraints_of(trial).values()), is_outside, means[k]

        return known[min(range(len(known)), key=rank)][0]

    def _complete(self) -> list[FrozenTrial]:
        complete = (trial for trial in self._trials if trial.state == TrialState.COMPLETE)
        return [trial for trial in complete if all(map(math.isfinite, trial.values))]

    def _problem(self, seed: int) -> tuple[dict[str, Any], list[tuple[list[float], Outcome]]]:
        """The settings of the search, and its rows."""
        ended = [trial for trial in self._trials if trial.state.is_finished()]
        fields: dict[str, Any] = self._names.fields(None) | {
            "budget": max(_HORIZON[0], int(_HORIZON[1] * len(ended))),
            "seed": seed,
            "method": "auto",
            "method_parameters": {},
            "batch": 1,
            **declared(len(self._signs), None, maximize=False),
            "on_failure": "skip",
        }
        fields["start"] = start_of(fields)
        measured = _constraints(ended)
        fields["outcome_constraints"] = measured.shape[1]
        outcomes = [row.tobytes() for row in np.column_stack([self._values(ended), measured])]
        rows = zip((self._point(trial, fields["start"]) for trial in ended), outcomes, strict=True)
        return fields, [(x, outcome) for x, outcome in rows if x]

    def _point(self, trial: FrozenTrial, start: list[float]) -> list[float] | None:
        """Where `trial` ran. A parameter that it lacks is where it was sent, or at its start."""
        sent = trial.system_attrs.get(PROPOSAL, {})
        if not (trial.params or sent):
            return None
        x = []
        for default, (name, parameter) in zip(start, self.space.parameters.items(), strict=True):
            number = default
            if name in trial.params:
                number = parameter.number(trial.params[name])
                # A storage takes an option for the first that equals it, as False for 0.
                if parameter.is_choice and name in sent and name not in fixed_params(trial):
                    is_same = parameter.number(parameter.value(sent[name])) == number
                    number = sent[name] if is_same else number
            elif name in sent and trial.state != TrialState.COMPLETE:
                number = sent[name] if parameter.is_choice else parameter.number(sent[name])
            if (
                isinstance(self._names.variables[name], Choice)
                and not 0 <= number < parameter.count
            ):
                return None
            x.append(float(number))
        return x

    def _values(self, ended: Sequence[FrozenTrial]) -> Any:
        """A row of values to minimise for each trial, which are NaN for a failure."""
        complete, count = self._complete(), len(self._signs)

        def values(trial: FrozenTrial) -> Any:
            if trial.state == TrialState.COMPLETE:
                return np.multiply(self._signs, trial.values)
            is_pruned = trial.state == TrialState.PRUNED and count == 1
            return [self._guess(trial, complete) if is_pruned else math.nan] * count

        return np.array([*map(values, ended)], float).reshape(-1, count)

    def _guess(self, trial: FrozenTrial, complete: Sequence[FrozenTrial]) -> float:
        """The value with which a pruned trial would have ended.

        Its last report is carried on as those of the complete trials were. It was judged to be
        poor, so it is no better than their median.
        """
        finals = np.array([self._sign * other.values[0] for other in complete])
        last = math.nan if trial.last_step is None else self._report(trial, trial.last_step)
        if trial.last_step is not None and not math.isfinite(last):
            return math.nan
        if not complete:
            return last
        reports = np.array([self._report(other, trial.last_step) for other in complete])
        known = np.isfinite(reports)
        if not known.any():
            return float(np.quantile(finals, _PRUNED, method="higher"))
        reports, ends = reports[known], finals[known]
        # The ratio of the spreads, since a report may be in other units.
        slope = ends.std() / reports.std() if len(ends) > 2 and reports.std() > 0 else 1.0
        return float(max(np.median(ends + slope * (last - reports)), np.median(finals)))

    def _report(self, trial: FrozenTrial, step: int | None) -> float:
        return (
            math.nan if step is None else self._sign * trial.intermediate_values.get(step, math.nan)
        )


def fixed_params(trial: FrozenTrial) -> dict[str, Any]:
    """The values with which `trial` was enqueued."""
    return dict(trial.system_attrs.get("fixed_params", {}))


def constraints_of(trial: FrozenTrial) -> dict[str, float]:
    """The constraints of `trial`, each to be at most 0. Before Optuna 5 they had no names."""
    named = getattr(trial, "constraints", None)
    listed = trial.system_attrs.get("constraints") or ()
    return dict(named) if named else {str(k): value for k, value in enumerate(listed)}


def _constraints(ended: Sequence[FrozenTrial]) -> Any:
    """A row of constraints for each trial. One that it lacks has the median of the others'."""
    found = [constraints_of(trial) for trial in ended]
    names = sorted({name for each in found for name in each})
    table = np.array([[each.get(name, math.nan) for name in names] for each in found], float)
    table = table.reshape(len(ended), len(names))
    for column in table.T:
        finite = column[np.isfinite(column)]
        size = 2 * np.abs(finite).max(initial=0) or 1.0
        column[:] = np.nan_to_num(
            column, nan=np.median(finite) if finite.size else 0, posinf=size, neginf=-size
        )
    return table.max(axis=1, keepdims=True) if len(names) > _MOST_CONSTRAINTS else table
