"""A search that follows an Optuna study, whoever ran its trials."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution
from optuna.trial import FrozenTrial, TrialState

from ._nought import RunError
from ._optimizer import Optimizer
from ._trial import Trial
from ._variables import Choice, Integer, Real

# A study has no budget, so the search is always this many evaluations a variable from its end.
_HORIZON = 50
# A pruned trial counts as this quantile of the complete ones, from the best.
_PRUNED = 0.75


class Parameter:
    """One of Optuna's distributions as a variable, and the map between their values."""

    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution
        self._is_choice = isinstance(distribution, CategoricalDistribution)
        is_float = isinstance(distribution, FloatDistribution)
        # The search counts the steps of a stepped parameter.
        self._step = None if self._is_choice or distribution.log else distribution.step
        self.variable: Real | Integer | Choice
        if self._is_choice:
            self.variable = Choice(range(len(distribution.choices)))
        elif self._step:
            self.variable = Integer(0, self.number(distribution.high))
        else:
            kind = Real if is_float else Integer
            self.variable = kind(distribution.low, distribution.high, distribution.log)

    def number(self, value: Any) -> float:
        """The variable's value for the parameter's."""
        number = self._distribution.to_internal_repr(value)
        return round((number - self._distribution.low) / self._step) if self._step else number

    def value(self, number: float) -> Any:
        """The parameter's value for the variable's."""
        if self._step:
            number = min(self._distribution.low + number * self._step, self._distribution.high)
        return self._distribution.to_external_repr(number)


class Search:
    """An asynchronous run over the parameters that every complete trial has."""

    def __init__(
        self,
        space: dict[str, BaseDistribution],
        trials: Sequence[FrozenTrial],
        sign: int,
        seed: int,
    ) -> None:
        self._space, self._sign = space, sign
        self._parameters = {name: Parameter(distribution) for name, distribution in space.items()}
        ended = [trial for trial in trials if trial.state.is_finished()]
        self._seen = {trial.number for trial in ended}
        # The suggestions that trials are evaluating, and those that a trial did not use.
        self._out: dict[int, Trial] = {}
        self._spare: list[Trial] = []
        self.is_spent = False
        """Whether it has ended, and yet the study has more to give."""

        pruned = self._pruned_value(trials)
        rows = [(x, self._value(t, pruned)) for t in ended if (x := self._point(t)) is not None]
        options: dict[str, Any] = {
            "budget": _HORIZON * (len(space) + 1),
            "warm_start": ([x for x, _ in rows], [value for _, value in rows]),
            "seed": seed,
            "asynchronous": True,
            "picklable": False,
        }
        variables = {name: parameter.variable for name, parameter in self._parameters.items()}
        try:
            self._optimizer = Optimizer(variables, method="model", **options)
        except ValueError:  # There are too many parameters for the model.
            self._optimizer = Optimizer(variables, **options)

    def follow(self, trials: Sequence[FrozenTrial]) -> None:
        """Takes the trials that have ended since the last time."""
        ended = [t for t in trials if t.number not in self._seen and t.state.is_finished()]
        pruned = self._pruned_value(trials) if ended else math.nan
        for trial in ended:
            self._seen.add(trial.number)
            x, value, ours = (
                self._point(trial),
                self._value(trial, pruned),
                self._out.pop(trial.number, None),
            )
            if self._optimizer.is_finished():
                self.is_spent |= value < self._optimizer.result().fun
            elif ours is not None and self._agrees(ours, trial):
                self._observe(ours, value)
            else:
                self._spare += [ours] if ours is not None else []
                if x is not None:
                    self._optimizer._run.adopt(x, value)

    def suggest(self, number: int, trials: Sequence[FrozenTrial]) -> dict[str, Any]:
        """The parameters of trial `number`, or none if the search has nothing to ask."""
        running = [t for t in trials if t.state == TrialState.RUNNING and t.number != number]
        while number not in self._out:
            ours = self._spare.pop() if self._spare else self._optimizer.suggest()
            if ours is None:
                return {}
            # Another process may have begun with the same points, and its trial will then do.
            free = (t for t in running if t.number not in self._out and self._point(t) is not None)
            self._out[next((t.number for t in free if self._agrees(ours, t)), number)] = ours
        return self._params(self._out[number].x)

    def answer(self) -> dict[str, Any]:
        """The parameters that it expects to be best."""
        return self._params(self._optimizer.result().x)

    def _observe(self, trial: Trial, value: float) -> None:
        try:
            self._optimizer.observe(trial, value)
        except RunError:
            self.is_spent = True
        if not self._optimizer.is_finished() and self._optimizer._run.is_searching():
            self._optimizer.extend(1)

    def _params(self, x: Any) -> dict[str, Any]:
        pairs = zip(self._parameters.items(), x.tolist(), strict=True)
        return {name: parameter.value(number) for (name, parameter), number in pairs}

    def _point(self, trial: FrozenTrial) -> list[float] | None:
        if any(trial.distributions.get(name) != found for name, found in self._space.items()):
            return None
        return [
            parameter.number(trial.params[name]) for name, parameter in self._parameters.items()
        ]

    def _agrees(self, ours: Trial, trial: FrozenTrial) -> bool:
        """Whether `trial` has our values, as far as it came before it ended."""
        pairs = zip(self._parameters.items(), ours.x.tolist(), strict=True)
        return all(
            trial.distributions[name] == self._space[name]
            and p.number(trial.params[name]) == number
            if name in trial.params
            else trial.state != TrialState.COMPLETE
            for (name, p), number in pairs
        )

    def _value(self, trial: FrozenTrial, pruned: float) -> float:
        if trial.state == TrialState.COMPLETE and trial.value is not None:
            return self._sign * trial.value
        return pruned if trial.state == TrialState.PRUNED else math.nan

    def _pruned_value(self, trials: Sequence[FrozenTrial]) -> float:
        """Its last report is of unfinished work, which says only that it was poor."""
        values = [v for trial in trials if math.isfinite(v := self._value(trial, math.nan))]
        return float(np.quantile(values, _PRUNED, method="higher")) if values else math.nan
