import math
import pickle

import numpy as np
import optuna
import pytest
from nought.optuna import Sampler
from optuna.testing.pytest_samplers import BasicSamplerTestCase, RelativeSamplerTestCase
from optuna.trial import TrialState
from support import BEST, tuned

optuna.logging.set_verbosity(optuna.logging.ERROR)


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
class TestOptunasOwnContract(BasicSamplerTestCase, RelativeSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return Sampler


def objective(trial):
    trial.suggest_float("rate", 1e-5, 1, log=True)
    trial.suggest_int("depth", 1, 20)
    trial.suggest_categorical("penalty", ["l1", "l2", None])
    return tuned(trial.params)


def study_of(fun, trials, seed=1, direction="minimize", storage=None, **options):
    study = optuna.create_study(
        sampler=Sampler(seed=seed), direction=direction, storage=storage, study_name="s"
    )
    study.optimize(fun, trials, **options)
    return study


def test_every_kind_of_parameter_is_searched_and_a_seed_repeats_the_study():
    def gain(trial):
        stepped = trial.suggest_float("stepped", 0.1, 1.0, step=0.1) - 0.32
        even = trial.suggest_int("even", -10, 10, step=2) - 4.4
        wide = math.log(trial.suggest_int("wide", 1, 1000, log=True) / 5)
        return (
            -objective(trial)
            - 9 * stepped**2
            - even**2 / 9
            - wide**2
            + trial.suggest_int("one", 3, 3)
        )

    study = study_of(gain, 100, direction="maximize")
    more = {"stepped": pytest.approx(0.3), "even": 4, "wide": 5, "one": 3}
    assert study.sampler.recommend(study) == BEST | more | {"rate": pytest.approx(0.02, rel=0.05)}
    again = study_of(gain, 30, direction="maximize")
    assert [t.params for t in again.trials] == [t.params for t in study.trials[:30]]


def test_under_noise_the_recommendation_beats_the_luckiest_trial():
    ratios = []
    for seed in range(7):
        rng = np.random.default_rng(seed)
        study = study_of(lambda trial, rng=rng: objective(trial) + 0.3 * rng.normal(), 70, seed)
        ratios.append(tuned(study.best_params) / tuned(study.sampler.recommend(study)))
    assert np.median(ratios) > 2


def test_failed_pruned_and_enqueued_trials_and_threads_do_not_derail_it():
    def fragile(trial):
        if trial.suggest_int("depth", 1, 20) > 12:
            raise ArithmeticError
        if (value := objective(trial)) > 3:
            raise optuna.TrialPruned
        return value

    study = study_of(fragile, 10, catch=ArithmeticError)
    study.enqueue_trial({"depth": 19})
    study.enqueue_trial({"depth": 2, "rate": 1e-5})
    study.optimize(fragile, 110, n_jobs=3, catch=ArithmeticError)
    assert {t.state for t in study.trials} == {
        TrialState.COMPLETE,
        TrialState.FAIL,
        TrialState.PRUNED,
    }
    assert study.best_value < 0.01


def test_workers_that_share_a_database_learn_from_each_other(tmp_path):
    storage = f"sqlite:///{tmp_path}/study.db"
    first = study_of(objective, 1, storage=storage)
    second = optuna.load_study(study_name="s", storage=storage, sampler=Sampler(seed=1))
    for _ in range(25):
        asked = [(study, trial := study.ask(), objective(trial)) for study in (first, second)]
        for study, trial, value in asked:
            study.tell(trial, value)
    # In step, they ask for the same first probes and now and then the same minimum: 5 to 9 points
    # over 60 seeds. Workers that ignored each other would repeat 25.
    assert len({str(trial.params) for trial in first.trials}) >= 51 - 12

    sampler = pickle.loads(pickle.dumps(first.sampler))
    third = optuna.load_study(study_name="s", storage=storage, sampler=sampler)
    third.optimize(objective, 5)
    assert tuned(sampler.recommend(third)) < 1e-3


def test_a_parameter_of_only_some_trials_goes_to_the_independent_sampler():
    class Recorder(optuna.samplers.RandomSampler):
        def sample_independent(self, study, trial, name, distribution):
            asked.append((trial.number, name))
            return super().sample_independent(study, trial, name, distribution)

    def branching(trial):
        value = objective(trial)
        return value + (
            trial.suggest_float("ratio", 0, 1e-3) if trial.params["penalty"] != "l2" else 0
        )

    asked = []
    study = optuna.create_study(sampler=Sampler(seed=1, independent_sampler=Recorder(1)))
    study.optimize(branching, 50)
    assert {name for number, name in asked if number > 10} == {"ratio"}
    assert tuned(study.sampler.recommend(study)) < 0.01


def test_a_study_goes_on_past_a_space_that_is_exhausted():
    study = study_of(lambda trial: abs(trial.suggest_int("k", 0, 9) - 8), 40)
    assert {trial.params["k"] for trial in study.trials[:13]} == set(range(10))
    assert study.sampler.recommend(study) == {"k": 8}


def test_several_objectives_are_refused():
    study = optuna.create_study(sampler=Sampler(), directions=["minimize"] * 2)
    with pytest.raises(ValueError, match="multi-objective"):
        study.optimize(lambda trial: (objective(trial), 0), 1)
