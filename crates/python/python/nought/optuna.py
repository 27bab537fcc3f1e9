"""nought's search as a sampler for Optuna. It needs the extra `nought-opt[optuna]`."""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

try:
    from optuna.distributions import BaseDistribution
    from optuna.samplers import BaseSampler, RandomSampler
    from optuna.search_space import intersection_search_space
    from optuna.study import Study, StudyDirection
    from optuna.trial import FrozenTrial, TrialState
except ModuleNotFoundError as error:
    raise ImportError("nought.optuna needs Optuna; install the package optuna") from error

from ._optimizer import Optimizer
from ._study import Parameter, Search

__all__ = ["Sampler"]


class Sampler(BaseSampler):  # type: ignore[misc, unused-ignore]
    """Searches the parameters that every complete trial has, all together.

    Args:
        seed: Makes a study repeatable, if its trials run one at a time.
        independent_sampler: Samples any other parameter, and all once the search has converged.
            By default that is at random.
    """

    def __init__(
        self, seed: int | None = None, *, independent_sampler: BaseSampler | None = None
    ) -> None:
        self._entropy = np.random.SeedSequence(seed).entropy
        self._independent = independent_sampler or RandomSampler(self._seed(0))
        self._lock = threading.Lock()
        # The search, and what it is of.
        self._search: tuple[Any, Search] | None = None

    def recommend(self, study: Study) -> dict[str, Any]:
        """The parameters that are expected to be best, by a model of all trials.

        Under noise these are better than `study.best_params`, which are those of the luckiest
        trial. A parameter that only some trials have keeps its value from there.
        """
        best = study.best_params
        with self._lock:
            space = self._space(study)
            return best | self._followed(study, space)[0].answer() if space else best

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        """The parameters that every complete trial has, and that have more than one value."""
        return self._space(study)

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        """The search's next point."""
        if not search_space:
            return {}
        with self._lock:
            search, trials = self._followed(study, search_space)
            if params := search.suggest(trial.number, trials):
                return params
        # It has converged, or waits for other trials.
        sample = self._independent.sample_independent
        return {name: sample(study, trial, name, found) for name, found in search_space.items()}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """The middle of the range in a study's first trial, and later the independent sampler's."""
        self._raise_error_if_multi_objective(study)
        if trial.number > 0:
            return self._independent.sample_independent(
                study, trial, param_name, param_distribution
            )
        parameter = Parameter(param_distribution)
        return parameter.value(Optimizer({"": parameter.variable}, budget=1).result().x[0].item())

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        """Lets the independent sampler prepare."""
        self._independent.before_trial(study, trial)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        """Lets the independent sampler see the outcome. The search reads it from the storage."""
        self._independent.after_trial(study, trial, state, values)

    def reseed_rng(self) -> None:
        """Draws new seeds, as Optuna asks for each of its threads."""
        self._entropy = np.random.SeedSequence().entropy
        self._independent.reseed_rng()

    def __getstate__(self) -> dict[str, Any]:
        # The search starts again from the study's trials.
        return {"entropy": self._entropy, "independent": self._independent}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._entropy, self._independent = state["entropy"], state["independent"]
        self._lock, self._search = threading.Lock(), None

    def _seed(self, key: int) -> int:
        return int(np.random.SeedSequence(self._entropy, spawn_key=(key,)).generate_state(1)[0])

    def _space(self, study: Study) -> dict[str, BaseDistribution]:
        self._raise_error_if_multi_objective(study)
        shared = intersection_search_space(study.get_trials(deepcopy=False))
        return {name: found for name, found in shared.items() if not found.single()}

    def _followed(
        self, study: Study, space: dict[str, BaseDistribution]
    ) -> tuple[Search, list[FrozenTrial]]:
        """The search of `space` once it has caught up with `study`, and that study's trials."""
        trials = study.get_trials(deepcopy=False)
        subject = (study.study_name, study.direction, trials and trials[0].datetime_start, space)
        if self._search is not None and self._search[0] == subject:
            self._search[1].follow(trials)
        if self._search is None or self._search[0] != subject or self._search[1].is_spent:
            sign = -1 if study.direction == StudyDirection.MAXIMIZE else 1
            self._search = subject, Search(space, trials, sign, self._seed(1 + len(trials)))
        return self._search[1], trials
