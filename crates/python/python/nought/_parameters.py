"""The space of an Optuna study, which nobody declares: it is learnt from the trials."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.trial import FrozenTrial, TrialState

from ._variables import Choice, Integer, Real

# An integer with up to this many values may decide whether others exist, as a count of layers does.
_MOST_BRANCHES = 32
# A grid with more steps than this, or larger ones, is searched as a real from 0 to 1.
_FINEST = 2**40
# A range moves with other parameters if it changes this often, and in this share of the trials.
_MOVING = (3, 0.25)


class Parameter:
    """One of Optuna's distributions as a variable, and the map between their values."""

    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution
        self.when: dict[str, list[int]] = {}
        """The numbers of each parent for which it exists."""
        self.is_choice = isinstance(distribution, CategoricalDistribution)
        self._is_whole = isinstance(distribution, IntDistribution)
        # The search counts the steps of a stepped parameter.
        self._step = None if self.is_choice or distribution.log else distribution.step
        self.count = len(distribution.choices) if self.is_choice else math.inf
        """How many values it has, if the search counts them from 0."""
        if self._step and (steps := (distribution.high - distribution.low) / self._step) < _FINEST:
            self.count = round(steps) + 1

    def variable(self, is_parent: bool) -> Real | Integer | Choice:
        """The variable, which must be a choice if it `is_parent` of others."""
        given, when = self.distribution, self.when
        if self.is_choice or is_parent:
            return Choice(range(int(self.count)), ordered=not self.is_choice, when=when)
        if self._step:
            is_counted = self.count < math.inf
            return Integer(0, self.count - 1, when=when) if is_counted else Real(0, 1, when=when)
        kind = Integer if self._is_whole and given.high < _FINEST else Real
        return kind(given.low, given.high, given.log, when=when)

    def number(self, value: Any) -> float:
        """The variable's value for the parameter's, which may lie outside its range."""
        given = self.distribution
        if self.is_choice:
            return float(given.to_internal_repr(value))
        if not self._step:
            return float(value)
        if self.count == math.inf:
            return float((value - given.low) / (given.high - given.low))
        return float(round((value - given.low) / self._step))

    def value(self, number: float) -> Any:
        """The parameter's value for the variable's."""
        given = self.distribution
        if self.is_choice:
            return given.choices[int(number)]
        if self._step:
            steps = (
                number if self.count < math.inf else number * (given.high - given.low) / self._step
            )
            number = given.low + round(steps) * self._step
        value = min(max(round(number) if self._is_whole else number, given.low), given.high)
        # A storage holds a float, which may round up past the range.
        return int(math.nextafter(value, 0)) if float(value) > given.high else value

    def holds(self, value: Any) -> bool:
        """Whether the range of a number has `value`."""
        return bool(self.distribution.low <= value <= self.distribution.high)

    def can_branch(self) -> bool:
        """Whether other parameters may depend on it."""
        return self.is_choice or (self._is_whole and self.count <= _MOST_BRANCHES)


@dataclass
class Space:
    """The parameters that a study now has, parents first."""

    parameters: dict[str, Parameter]
    is_understood: bool
    """Whether every point of it is one that the objective could ask for."""

    def variables(self) -> dict[str, Real | Integer | Choice]:
        """Those of a search."""
        parents = {parent for each in self.parameters.values() for parent in each.when}
        return {name: each.variable(name in parents) for name, each in self.parameters.items()}


def learn(trials: Sequence[FrozenTrial], now: Mapping[str, BaseDistribution]) -> Space:
    """The space of `trials`. A trial under way has shown that it `now` has these distributions."""
    ranges: dict[str, list[BaseDistribution]] = {}
    for trial in trials:
        for name, distribution in trial.distributions.items():
            ranges.setdefault(name, []).append(distribution)
    moving = {name for name, seen in ranges.items() if _is_moving(seen)}
    latest = {name: _hull(seen) if name in moving else seen[-1] for name, seen in ranges.items()}
    # A trial that ended early may only not have come to a parameter.
    whole = [trial for trial in trials if trial.state == TrialState.COMPLETE]
    space = Space({}, is_understood=not moving)
    for name, distribution in (latest | dict(now)).items():
        having = [trial for trial in trials if name in trial.params]
        lacking = [trial for trial in whole if name not in trial.params]
        parameter = Parameter(distribution)
        when = {} if name in now else _conditions(having, lacking, space.parameters)
        if when is not None:
            parameter.when = when
        elif lacking[-1].number < having[-1].number:
            # It was added part way, unless it comes and goes.
            space.is_understood &= lacking[-1].number < having[0].number
        elif having[-1].number < lacking[0].number and len(lacking) > 1:
            continue
        else:
            space.is_understood = False
        if not distribution.single():
            space.parameters[name] = parameter
    return space


def _conditions(
    having: Sequence[FrozenTrial], lacking: Sequence[FrozenTrial], earlier: Mapping[str, Parameter]
) -> dict[str, list[int]] | None:
    """The fewest conditions on `earlier` parameters that part the trials, if any do."""
    if not lacking:
        return {}
    excluded: dict[str, set[int]] = {}
    allowed: dict[str, set[int]] = {}
    for name, parent in earlier.items():
        if parent.can_branch() and all(name in trial.params for trial in having):
            seen = {int(parent.number(trial.params[name])) for trial in having}
            # Of a count, more than is needed will do too.
            if not parent.is_choice and not any(
                name in t.params and parent.number(t.params[name]) > min(seen) for t in lacking
            ):
                seen |= set(range(min(seen), int(parent.count)))
            allowed[name] = seen & set(range(int(parent.count)))
            excluded[name] = {
                trial.number
                for trial in lacking
                if name not in trial.params or parent.number(trial.params[name]) not in seen
            }
    when, left = {}, {trial.number for trial in lacking}
    while left:
        # Of two that explain as much, the one with fewer values is less likely to by chance.
        best = max(
            (name for name in excluded if allowed[name] and excluded[name] & left),
            key=lambda name: (len(excluded[name] & left), -earlier[name].count),
            default=None,
        )
        if best is None:
            return None
        when[best], left = sorted(allowed[best]), left - excluded[best]
    return when


def _is_moving(seen: Sequence[BaseDistribution]) -> bool:
    changes = sum(a != b for a, b in itertools.pairwise(seen))
    return changes >= max(_MOVING[0], _MOVING[1] * len(seen))


def _hull(seen: Sequence[Any]) -> Any:
    """The latest distribution, over the range of all."""
    last = seen[-1]
    if isinstance(last, CategoricalDistribution):
        return last
    low, high = min(each.low for each in seen), max(each.high for each in seen)
    step = last.step if all(each.step == last.step and each.low == low for each in seen) else None
    return type(last)(low, high, log=last.log, step=step or (1 if isinstance(low, int) else None))
