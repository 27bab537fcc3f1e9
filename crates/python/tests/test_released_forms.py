"""Short pickles that a released commit wrote, with the forms that `test_released` lacks.

Never make them anew. They name `support.depth_of` as a constraint.
"""

import numpy as np
import optuna
import pytest
from support import OPTIMUM, Recorder, bowl, tuned
from test_released import load

pytestmark = pytest.mark.filterwarnings("ignore:the method no longer asks")

BEST = {"rate": pytest.approx(0.02, rel=0.3), "depth": 5, "penalty": None}


def gain(params, seed):
    assert params["depth"] <= 5
    return 0.01 * np.random.default_rng(seed).normal() - tuned(params)


def assert_kept(saved, **expected):
    """Both the run and the result that was pickled beside it have the `expected` fields."""
    kept, result = saved["optimizer"].result(), saved["result"]
    assert {name: kept[name] for name in expected} == expected
    for name in set(result) - {"history", "message"}:
        np.testing.assert_equal(kept[name], result[name], err_msg=name)
    for name in ["nfev", "fun", "x"]:
        np.testing.assert_equal(getattr(kept.history, name), getattr(result.history, name))


def test_a_seeded_run_from_a_file_takes_the_rest_of_its_batch_and_finishes():
    saved = load("format-2-seeded")
    optimizer = saved["optimizer"]
    assert (optimizer.result().seed, sorted(saved["in_flight"])) == (15, [0, 2])
    optimizer.tell({row: gain(*asked) for row, asked in saved["in_flight"].items()})
    assert optimizer.result().nfev == 15
    assert optimizer.run(gain).nfev <= 24
    optimizer.extend(80)
    assert optimizer.run(gain).params == BEST


def test_a_seeded_run_with_a_function_constraint_keeps_its_result_and_extends():
    saved = load("format-2-seeded-finished")
    best = {"rate": 0.019992558684089383, "depth": 5, "penalty": None}
    assert_kept(saved, params=best, fun=-0.2004415450231749, nfev=24, stop="budget")
    saved["optimizer"].extend(80)
    result = saved["optimizer"].run(gain)
    assert result.nfev > 24 and result.params == BEST


def test_a_warm_run_with_an_integer_and_a_constraint_with_arguments_extends():
    saved = load("format-2-finished")
    assert_kept(saved, fun=3.6707066000216244, nfev=20, seed=16, stop="budget")
    assert [(w.code, w.variables) for w in saved["result"].warnings] == [("on_bound", (0,))]
    saved["optimizer"].extend(60)
    result = saved["optimizer"].run(lambda x: (bowl(x), [-2.5 - x[1]]))
    assert result.nfev > 20
    np.testing.assert_allclose(result.x, [0, -2, 0], atol=0.01)


def test_a_run_that_had_restarted_still_takes_its_point_in_flight():
    saved, fun = load("format-2-restarted"), Recorder()
    optimizer = saved["optimizer"]
    assert optimizer.result().nfev == 45
    optimizer.tell([fun(np.array(x)) for x in saved["in_flight"]])
    result = optimizer.run(fun)
    assert result.nfev == 45 + len(fun.points) <= 1500
    np.testing.assert_allclose(result.x, OPTIMUM, atol=0.05)


def test_a_sampler_keeps_its_seed_and_a_kernel_its_order():
    def points(sampler):
        study = optuna.create_study(sampler=sampler)
        study.optimize(lambda trial: trial.suggest_float("x", -5, 5) ** 2, n_trials=8)
        return [trial.params for trial in study.trials]

    saved = load("format-2-others")
    assert points(saved["sampler"]) == points(type(saved["sampler"])(seed=17))
    assert repr(saved["kernel"]) == "nought.Kernel(5.0)"
