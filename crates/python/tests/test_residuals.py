"""Least squares."""

import pickle

import nought
import numpy as np
import pytest
from scipy.optimize import curve_fit

TIMES = np.linspace(0, 4, 30)
DATA = 2 * np.exp(-1.3 * TIMES) + 0.5 + 0.05 * np.sin(9 * TIMES)


def decay(t, size, rate, floor):
    return size * np.exp(-rate * t) + floor


def misfit(x):
    return decay(TIMES, *x) - DATA


BEST, COVARIANCE = curve_fit(decay, TIMES, DATA, [2, 1, 1], xtol=1e-14, ftol=1e-14)


def test_the_answer_and_its_covariance_are_those_of_curve_fit_on_any_scale():
    logs = {name: nought.Real(0.01, 100, log=True) for name in "abc"}
    for f, x0 in [(misfit, [1, 1, 0.1]), (lambda p: misfit(p.values()), logs)]:
        result = nought.minimize(f, x0, residuals=True, budget=150, seed=1)
        assert result.x == pytest.approx(BEST, rel=1e-5) and result.warnings == []
        assert result.covariance == pytest.approx(COVARIANCE, rel=1e-3)
        np.testing.assert_equal(result.residuals, misfit(result.x))
        assert result.fun == pytest.approx(result.residuals @ result.residuals)


def test_ask_and_tell_survive_pickling_and_a_warm_start_goes_on(tmp_path):
    optimizer = nought.Optimizer([1, 1, 0.1], residuals=True, budget=32, seed=1)
    optimizer.tell(misfit(optimizer.ask(1)[0]))
    while not optimizer.is_finished():
        optimizer.tell([misfit(x) for x in optimizer.ask(4)])
        optimizer = pickle.loads(pickle.dumps(optimizer))
    assert optimizer.result().x == pytest.approx(BEST, rel=1e-3)
    nought.report(optimizer, tmp_path / "run.html", csv=tmp_path / "run.csv")
    assert "Residuals at the answer" in (tmp_path / "run.html").read_text("utf-8")

    points = BEST + 0.2 * np.random.default_rng(1).normal(size=(12, 3))
    for earlier in (tmp_path / "run.csv", (points, [*map(misfit, points)])):
        result = nought.minimize(misfit, [1, 1, 0.1], residuals=True, budget=8, warm_start=earlier)
        assert result.x == pytest.approx(BEST, rel=0.01)


def test_the_most_residuals_are_taken_and_one_more_is_refused():
    times = np.linspace(0, 4, 100_000)
    data = decay(times, 2, 1.3, 0.5)
    result = nought.minimize(
        lambda x: decay(times, *x) - data, [1, 1, 0.1], residuals=True, budget=25
    )
    assert result.x == pytest.approx([2, 1.3, 0.5], rel=1e-4)
    with pytest.raises(ValueError, match="the most is 100000"):
        nought.minimize(lambda _: np.ones(100_001), [1], residuals=True, budget=9)


def test_a_vector_that_changes_length_is_an_error_that_loses_nothing():
    with pytest.raises(ValueError, match="29 residuals, but the first had 30") as caught:
        nought.minimize(
            lambda x: misfit(x)[int(x[1] != 1) :], [1, 1, 0.1], residuals=True, budget=50
        )
    assert nought.recover(caught.value).run(misfit).x == pytest.approx(BEST, rel=1e-4)
