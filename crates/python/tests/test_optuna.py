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
    # A few repeats test for noise. Workers that ignored each other would repeat 25.
    assert len({str(trial.params) for trial in first.trials}) >= 51 - 4

    sampler = pickle.loads(pickle.dumps(first.sampler))
    third = optuna.load_study(study_name="s", storage=storage, sampler=sampler)
    third.optimize(objective, 5)
    assert tuned(sampler.recommend(third)) < 1e-3


def test_jobs_that_each_run_one_trial_do_as_well_as_one_process():
    storage = optuna.storages.InMemoryStorage()
    alone, _ = study_of(objective, 30), study_of(objective, 0, storage=storage)
    for _ in range(30):
        job = optuna.load_study(study_name="s", storage=storage, sampler=Sampler(seed=1))
        job.optimize(objective, 1)
    assert [t.params for t in job.trials] == [t.params for t in alone.trials]


def test_under_hyperband_it_is_ahead_of_tpe():
    def curve(trial):
        final = objective(trial)
        for step in range(1, 28):
            trial.report(final + 3 / step, step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return final

    def error(sampler, seed):
        pruner = optuna.pruners.HyperbandPruner(max_resource=27)
        study = optuna.create_study(study_name=str(seed), sampler=sampler(seed=seed), pruner=pruner)
        study.optimize(curve, 50)
        return study.best_value + 1e-4

    assert (
        np.median([error(optuna.samplers.TPESampler, k) / error(Sampler, k) for k in range(5)]) > 3
    )


def test_parameters_that_depend_on_a_choice_are_searched():
    def branching(trial):
        if trial.suggest_categorical("model", ["a", "b"]) == "a":
            return 0.2 + (trial.suggest_float("alpha", -1, 1) - 0.3) ** 2
        layers = trial.suggest_int("layers", 1, 3)
        widths = [trial.suggest_float(f"width{k}", 0, 1) for k in range(layers)]
        return 0.1 * abs(layers - 2) + sum((width - 0.7) ** 2 for width in widths)

    study, width = study_of(branching, 70), pytest.approx(0.7, abs=0.03)
    best = {"model": "b", "layers": 2, "width0": width, "width1": width}
    assert study.sampler.recommend(study) == best


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.parametrize("by_function", [False, True])
def test_constraints_are_honoured(by_function):
    def excess(trial):
        return 1 - trial.params["x"] * trial.params["y"]

    def cost(trial):
        total = trial.suggest_float("x", 0, 3) + trial.suggest_float("y", 0, 3)
        if not by_function:
            trial.set_constraint("area", excess(trial))
        return total

    function = (lambda trial: [excess(trial)]) if by_function else None
    study = optuna.create_study(sampler=Sampler(seed=1, constraints_func=function))
    study.optimize(cost, 40)
    x, y = study.sampler.recommend(study).values()
    assert x * y >= 1 and x + y < 2.05


@pytest.mark.parametrize(("first", "then", "best"), [((0, 1), (0, 9), 6), ((0, 9), (0, 4), 4)])
def test_it_goes_on_in_the_range_that_now_holds(first, then, best):
    def within(ends):
        return lambda t: (t.suggest_float("x", *ends) - 6) ** 2 + t.suggest_float("y", -1, 2) ** 2

    study = study_of(within(first), 20)
    study.optimize(within(then), 20)
    assert study.sampler.recommend(study) == pytest.approx({"x": best, "y": 0}, abs=0.05)


def test_it_learns_from_what_really_ran():
    def picky(trial):
        option = trial.suggest_categorical("option", [0, False, "b"])
        return (option != "b") + (trial.suggest_float("x", 0, 1) - 0.2) ** 2

    study = study_of(picky, 0)
    for _ in range(8):
        study.enqueue_trial({"option": 0})
    study.optimize(picky, 30)
    assert len({trial.params["x"] for trial in study.trials[:8]}) >= 7
    assert study.sampler.recommend(study) == {"option": "b", "x": pytest.approx(0.2, abs=0.01)}


def test_it_backs_away_from_infinity_and_takes_the_widest_integers():
    def cornered(trial):
        trial.suggest_int("seed", 0, 2**63 - 1)
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        return math.inf if x + y > 1.5 else (x - 0.7) ** 2 + (y - 0.7) ** 2

    study = study_of(cornered, 50)
    assert sum(trial.value == math.inf for trial in study.trials) < 15 and study.best_value < 1e-3


def test_a_study_goes_on_past_a_space_that_is_exhausted():
    study = study_of(lambda trial: abs(trial.suggest_int("k", 0, 9) - 8), 40)
    assert {trial.params["k"] for trial in study.trials[:13]} == set(range(10))
    assert study.sampler.recommend(study) == {"k": 8}


def test_several_directions_give_a_front():
    def both(trial):
        x, y = trial.suggest_float("x", -1, 2), trial.suggest_float("y", -1, 2)
        return x**2 + y**2, -((x - 1) ** 2) - (y - 1) ** 2

    study = optuna.create_study(sampler=Sampler(seed=1), directions=["minimize", "maximize"])
    study.optimize(both, 40)
    x, y = np.transpose([[*params.values()] for params in study.sampler.recommend(study)])
    assert len(x) > 15 and np.median(abs(x - y)) < 0.1 and x.min() < 0.2 and x.max() > 0.8
