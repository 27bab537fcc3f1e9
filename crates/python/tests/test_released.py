"""Pickles that released commits wrote, mostly of a run on `noisy_bowl(0.05)`.

Never make them anew.
"""

import pickle
from pathlib import Path

import numpy as np
import pytest
from support import OPTIMUM, Recorder, noisy_bowl, tuned

pytestmark = pytest.mark.filterwarnings("ignore:the method no longer asks")


def load(name):
    return pickle.loads((Path(__file__).parent / "released" / f"{name}.pickle").read_bytes())


def test_an_unfinished_run_takes_the_values_in_flight_and_finishes():
    saved, fun = load("format-1-late"), Recorder(noisy_bowl(0.05))
    optimizer = saved["optimizer"]
    assert (optimizer.result().nfev, optimizer.result().seed) == (335, 12)
    optimizer.tell([fun(np.array(x)) for x in saved["in_flight"]])
    assert optimizer.result().nfev == 347
    result = optimizer.run(fun)
    assert result.nfev == 335 + len(fun.points) <= 400
    np.testing.assert_allclose(result.x, OPTIMUM, atol=0.04)


def test_a_finished_run_keeps_its_result_and_extends():
    optimizer = load("format-1-finished")
    kept = optimizer.result()
    assert (kept.nfev, kept.nit, kept.stop) == (393, 26, "budget")
    np.testing.assert_allclose([*kept.x, kept.fun], [0.983803, -2.000987, 0.506264, 3.002742], 1e-6)
    optimizer.extend(3000)
    np.testing.assert_allclose(optimizer.run(noisy_bowl(0.05)).x, OPTIMUM, atol=0.015)


def test_an_asynchronous_run_takes_its_trials_in_flight_and_finishes():
    saved, fun = load("format-2-late"), Recorder(noisy_bowl(0.05, seed=1))
    optimizer = saved["optimizer"]
    assert (optimizer.result().nfev, optimizer.result().seed) == (250, 13)
    for trial in saved["in_flight"]:
        optimizer.observe(trial, fun(trial.x))
    assert optimizer.result().nfev == 255
    result = optimizer.run(fun)
    assert result.nfev == 250 + len(fun.points) <= 400
    np.testing.assert_allclose(result.x, OPTIMUM, atol=0.04)


def test_a_run_with_named_variables_keeps_its_constraints_of_both_kinds():
    def fun(params):
        assert params["depth"] <= 5
        return tuned(params), [params["rate"] - 0.01]

    saved = load("format-2-mixed")
    optimizer, (trial,) = saved["optimizer"], saved["in_flight"]
    optimizer.observe(trial, fun(trial.params))
    assert (optimizer.result().nfev, optimizer.result().seed) == (26, 14)
    best = {"rate": pytest.approx(0.01, rel=0.01), "depth": 5, "penalty": None}
    assert optimizer.run(fun).params == best
