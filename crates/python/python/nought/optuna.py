"""nought's search as a sampler for Optuna. It needs the extra `nought-opt[optuna]`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

try:
    from optuna.distributions import BaseDistribution
    from optuna.samplers import BaseSampler, RandomSampler
    from optuna.samplers._base import _process_constraints_after_trial
    from optuna.study import Study, StudyDirection
    from optuna.trial import FrozenTrial, TrialState
except ModuleNotFoundError as error:
    raise ImportError("nought.optuna needs Optuna; install the package optuna") from error

from ._study import PROPOSAL, Search, fixed_params

__all__ = ["Sampler"]


class Sampler(BaseSampler):  # type: ignore[misc, unused-ignore]
    """Searches all parameters together. It keeps nothing that the study's storage lacks.

    It builds its search anew for each trial, which takes some milliseconds, and repeats a few
    points, to learn whether there is noise.

    - It learns which choices or small integers a parameter depends on, if only some trials have it.
    - If a range changes, it goes on in the latest, and still learns from trials outside it.
    - Constraints are outcome constraints. It backs away from failed trials and infinite values.
    - A pruned trial's last report is carried on as those of complete trials were, to no better
      than their median.

    Args:
        seed: Makes a study repeatable, if its trials run one at a time.
        independent_sampler: Samples a parameter that no trial has had yet, and all once a finite
            space is exhausted. By default that is at random.
        constraints_func: Gives the constraints of a trial that has ended, each to be at most 0.
            Those from `trial.set_constraint` count too.
    """

    def __init__(
        self,
        seed: int | None = None,
        *,
        independent_sampler: BaseSampler | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
    ) -> None:
        self._entropy = np.random.SeedSequence(seed).entropy
        self._independent, self._constraints_func = independent_sampler, constraints_func

    def recommend(self, study: Study) -> Any:
        """The parameters that are expected to be best and feasible, by a model of all trials.

        Under noise these are better than `study.best_params`, which are those of the luckiest
        trial. With several directions it gives a list, of the parameters on the front.
        """
        trials, search, found = _trials(study), self._search(study, {}), None
        complete = (trial for trial in trials if trial.state == TrialState.COMPLETE)
        if search.space.parameters and any(np.isfinite(trial.values).all() for trial in complete):
            found = search.answers(self._seed(len(trials)))
        if len(study.directions) > 1:
            return found or [dict(trial.params) for trial in study.best_trials]
        return found[0] if found else dict(study.best_params)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        """The parameters that the trials have had, in their latest ranges, unless constant."""
        parameters = self._search(study, {}).space.parameters
        return {name: parameter.distribution for name, parameter in parameters.items()}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        """The search's next point, without the parameters that it expects to be inactive."""
        if not search_space:
            return {}
        search = self._search(study, {})
        if not search_space.keys() <= search.space.parameters.keys():
            search = self._search(study, search_space)
        # A sampler that wraps this one may hold some parameters.
        held = search.space.parameters.keys() - search_space.keys()
        latest = {n: t.params[n] for t in _trials(study) for n in held & t.params.keys()}
        found = self._propose(study, trial, search, latest)
        if not found:
            each = enumerate(search_space.items())
            return {name: self._draw(study, trial, k, name, range_) for k, (name, range_) in each}
        return {name: value for name, value in found.items() if name in search_space}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """A parameter that was not expected, or not in this range, given those drawn so far."""
        is_known = any(param_name in other.params for other in _trials(study))
        if trial.number == 0 or is_known:
            search = self._search(study, {**trial.distributions, param_name: param_distribution})
            found = self._propose(study, trial, search, {})
            if param_name in found:
                return found[param_name]
        return self._draw(study, trial, len(trial.params), param_name, param_distribution)

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        """Lets the independent sampler prepare."""
        if self._independent:
            self._independent.before_trial(study, trial)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        """Stores the trial's constraints, and lets the independent sampler see its outcome."""
        if self._constraints_func:
            _process_constraints_after_trial(self._constraints_func, study, trial, state)
        if self._independent:
            self._independent.after_trial(study, trial, state, values)

    def reseed_rng(self) -> None:
        """Draws new seeds, as Optuna asks for each of its threads."""
        self._entropy = np.random.SeedSequence().entropy
        if self._independent:
            self._independent.reseed_rng()

    def __getstate__(self) -> dict[str, Any]:
        state = {"entropy": self._entropy, "independent": self._independent}
        return state | {"constraints_func": self._constraints_func}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._entropy, self._independent = state["entropy"], state["independent"]
        self._constraints_func = state.get("constraints_func")

    def _seed(self, *key: int) -> int:
        return int(np.random.SeedSequence(self._entropy, spawn_key=key).generate_state(1)[0])

    def _draw(
        self, study: Study, trial: FrozenTrial, index: int, name: str, range_: BaseDistribution
    ) -> Any:
        # A sampler of our own would draw the same again in each process that has this seed.
        sampler = self._independent or RandomSampler(self._seed(trial.number, index))
        return sampler.sample_independent(study, trial, name, range_)

    def _search(self, study: Study, now: Mapping[str, BaseDistribution]) -> Search:
        signs = [-1 if it == StudyDirection.MAXIMIZE else 1 for it in study.directions]
        return Search(_trials(study), signs, now)

    def _propose(
        self, study: Study, trial: FrozenTrial, search: Search, held: dict[str, Any]
    ) -> dict[str, Any]:
        """The parameters for `trial`, with those that it has, is to have or are `held`."""
        fixed = held | fixed_params(trial) | trial.params
        numbers = search.propose(trial.number, fixed, self._seed(trial.number))
        parameters = search.space.parameters
        found = {name: parameters[name].value(number) for name, number in numbers.items()}
        # Other processes see from this where the trial is going, before it has asked for it all.
        sent = {n: int(numbers[n]) if parameters[n].is_choice else v for n, v in found.items()}
        storage = study._storage
        if any(
            other.number == trial.number
            for other in _trials(study)
            if not other.state.is_finished()
        ):
            kept = trial.system_attrs.get(PROPOSAL, {})
            drawn = {name: kept[name] for name in kept.keys() & trial.params.keys()}
            storage.set_trial_system_attr(trial._trial_id, PROPOSAL, sent | drawn)
        return found


def _trials(study: Study) -> list[FrozenTrial]:
    """All trials. `get_trials` would give only those of one bracket under Hyperband."""
    return list(study._storage.get_all_trials(study._study_id, deepcopy=False))
