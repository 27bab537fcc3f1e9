import pickle
import re
import subprocess
import sys
import time
from fractions import Fraction

import nought
import numpy as np
import pytest
from support import OPTIMUM, START, Recorder, assert_same, bowl, noisy_bowl


def test_it_finds_the_optimum_through_noise():
    result = nought.minimize(noisy_bowl(0.05), START, budget=4000, seed=1)
    assert bowl(result.x) - 3 < 0.05  # Closer than one evaluation could tell.
    assert abs(result.fun - bowl(result.x)) < 4 * result.standard_error
    # The spread of 80 measurements has a standard error of 8%.
    assert result.noise == pytest.approx(0.05, rel=0.32)
    assert (result.success, result.status, result.stop, result.seed) == (True, 0, "budget", 1)


@pytest.mark.parametrize("budget", [1, 2, 3, 7, 20, 101, 1e3])
def test_the_budget_holds_and_every_call_is_counted(budget):
    fun = Recorder(noisy_bowl(0.1))
    result = nought.minimize(fun, START, budget=budget, seed=1)
    assert 1 <= len(fun.points) == result.nfev <= budget
    assert np.isfinite(result.fun)


def test_a_drawn_seed_repeats_the_run_and_spares_the_global_generator():
    before = pickle.dumps(np.random.get_state())  # noqa: NPY002
    first = nought.minimize(bowl, START, budget=100)
    nought.estimate_gradient(bowl, START, radius=0.1, batch=3)
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002
    assert_same(nought.minimize(bowl, START, budget=100, seed=first.seed), first)
    assert nought.minimize(bowl, START, budget=1).seed != first.seed


@pytest.mark.parametrize(
    "x0",
    [(0, 0, 0), np.zeros(3, np.float32), np.zeros(6)[::2], np.zeros(3, ">f8"), [Fraction()] * 3],
)
def test_the_start_may_be_any_sequence_of_numbers(x0):
    expected = nought.minimize(bowl, START, budget=60, step=[0.5] * 3, seed=1)
    assert_same(
        nought.minimize(bowl, x0, budget=np.int32(60), step=0.5, seed=np.uint8(1)), expected
    )


def test_a_lone_number_is_a_start_and_anything_but_a_tuple_is_one_argument():
    result = nought.minimize(lambda x, a: (x - a[1]) ** 2, 0, budget=400, args=[1, 2], seed=1)
    assert result.x == pytest.approx([2], abs=1e-3)


@pytest.mark.parametrize(
    "wrap", [np.float64, np.longdouble, np.array, np.atleast_2d, lambda v: [v], Fraction]
)
def test_the_value_may_be_any_one_number(wrap):
    found = nought.minimize(lambda x: wrap(bowl(x)), START, budget=60, seed=1)
    assert_same(found, nought.minimize(bowl, START, budget=60, seed=1))


@pytest.mark.parametrize("value", [np.float32(2), np.int8(2), 2])
def test_narrow_numbers_are_widened(value):
    assert nought.minimize(lambda x: value, START, budget=1).fun == 2


@pytest.mark.parametrize("value", [None, "1.5", 1j, [1.0, 2.0], [], (1.0, [2.0])])
def test_any_other_value_is_an_error_even_when_exceptions_are_caught(value):
    with pytest.raises((TypeError, ValueError), match="the objective's value"):
        nought.minimize(lambda x: value, START, budget=50, catch=Exception)


def test_a_dictionary_with_no_value_is_a_failure_that_says_so():
    with pytest.raises(nought.RunError, match="gave no `value`"):
        nought.minimize(lambda x: {}, START, budget=50)


@pytest.mark.parametrize("options", [{}, {"threads": 2, "chunksize": 3}, {"vectorized": True}])
def test_the_objective_may_keep_and_change_its_array(options):
    kept = []

    def vandal(x):
        values = np.apply_along_axis(bowl, -1, x)
        x[...] = mark = float(np.sum(values))
        kept.append((x, mark))
        return values

    x0 = np.zeros(3)
    found = nought.minimize(vandal, x0, budget=200, seed=1, **options)
    assert_same(found, nought.minimize(bowl, START, budget=200, seed=1))
    assert all((x == mark).all() for x, mark in kept)
    assert not x0.any()


def test_a_vectorized_objective_must_answer_each_row():
    with pytest.raises(ValueError, match="one value for each row"):
        nought.minimize(np.sum, START, budget=200, vectorized=True)


@pytest.mark.parametrize(
    ("bounds", "low", "high"),
    [
        ((-1, 0.25), [-1] * 3, [0.25] * 3),
        (np.array([[-1, 0.25]] * 3), [-1] * 3, [0.25] * 3),
        ([(None, 0.5), (-1, None), (0, 0)], [-np.inf, -1, 0], [0.5, np.inf, 0]),
    ],
)
def test_bounds_hold(bounds, low, high):
    fun = Recorder()
    result = nought.minimize(fun, START, budget=1500, bounds=bounds, seed=1)
    np.testing.assert_array_equal(np.clip(fun.points, low, high), fun.points)
    np.testing.assert_allclose(result.x, np.clip(OPTIMUM, low, high), atol=1e-2)


def test_maximize_and_target():
    result = nought.minimize(
        lambda x: -bowl(x), START, budget=10**6, maximize=True, target=-3.1, seed=1
    )
    assert (result.stop, result.success) == ("target", True)
    assert -3.1 <= result.fun <= -3


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_time_limit_ends_the_run_and_every_call_is_counted(vectorized):
    rng, sizes = np.random.default_rng(0), []

    def slow(x):
        time.sleep(1e-3)
        sizes.append(x.size // 3)
        return rng.normal(size=sizes[-1])

    result = nought.minimize(slow, START, budget=10**9, time_limit=0.05, vectorized=vectorized)
    assert (result.stop, result.nfev) == ("time_limit", sum(sizes))


def raise_stop():
    raise StopIteration


@pytest.mark.parametrize("halt", [lambda: True, lambda: np.True_, raise_stop])
def test_the_callback_sees_each_iteration_and_may_end_the_search(halt):
    seen = []

    def callback(result):
        seen.append(result)
        return result.nit == 3 and halt()

    result = nought.minimize(noisy_bowl(0.1), START, budget=10**6, callback=callback, seed=1)
    assert [(r.nit, r.stop, r.status) for r in seen] == [(n, None, 1) for n in (1, 2, 3)]
    assert (result.stop, result.success, result.status) == ("interrupted", False, 99)
    assert result.standard_error > 0
    np.testing.assert_array_equal(result.x, seen[-1].x)


def test_the_history_holds_what_a_callback_sees_and_ends_on_the_answer():
    seen = {}
    result = nought.minimize(
        noisy_bowl(0.1), START, budget=600, seed=1, callback=lambda r: seen.update({r.nfev: r.x})
    )
    history = result.history
    assert list(history.nfev) == [*seen, result.nfev]
    np.testing.assert_array_equal(history.x, [*seen.values(), result.x])
    assert history.fun[-1] == result.fun


def test_a_long_history_is_thinned_evenly():
    result = nought.minimize(np.linalg.norm, np.ones(2000), budget=4000, method="spsa", seed=1)
    history = result.history
    assert 2**20 <= history.x.nbytes <= 2**21 + result.x.nbytes
    gaps = np.diff(history.nfev[:-1])
    assert gaps.min() == gaps.max() > 2


def test_a_result_reads_as_a_mapping_prints_and_pickles():
    result = nought.minimize(np.linalg.norm, np.ones(40), budget=50, seed=7)
    assert {"x", "fun", "nfev", "nit", "success", "message"} < result.keys()
    assert dict(result)["x"] is result.x
    assert re.search(r"^ +seed: 7$", repr(result), re.MULTILINE)
    assert len(repr(result).splitlines()) < 20
    assert_same(pickle.loads(pickle.dumps(result)), result)
    assert b"nought._" not in pickle.dumps(result)


def test_progress_goes_to_stderr_only_when_asked(capsys):
    nought.minimize(bowl, START, budget=50)
    assert capsys.readouterr() == ("", "")
    result = nought.minimize(bowl, START, budget=50, progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert err.splitlines()[-1].startswith(f"{result.nfev}/50 evaluations, value {result.fun:.6g}")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x0": []}, "x0 is empty"),
        ({"x0": [0, np.nan, 0]}, r"x0\[1\] is NaN"),
        ({"x0": np.zeros((3, 1))}, "x0 has shape"),
        ({"x0": ["0", "0", "0"]}, "x0 is .* not a real number"),
        ({"x0": [0, 10**400, 0]}, "x0 is"),
        ({"budget": 0}, "budget is 0"),
        ({"budget": 2.5}, "budget is 2.5"),
        ({"budget": np.inf}, "budget is inf"),
        ({"budget": np.nan}, "budget is nan"),
        ({"budget": "9"}, "budget is '9'"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": 2**64}, "seed is 1844"),
        ({"step": 0}, r"step\[0\] is 0"),
        ({"step": [1, 1]}, "step has 2 entries for 3"),
        ({"bounds": [(0, 1)] * 2}, "bounds has 2 entries for 3"),
        ({"bounds": [0, 1, 2]}, "pair for each variable"),
        ({"bounds": (1, -1)}, r"bounds\[0\] is \(1, -1\)"),
        ({"bounds": (1, 2)}, r"x0\[0\] is 0, outside"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"target": np.nan}, "target is NaN"),
        ({"on_failure": "ignore"}, "on_failure is"),
        ({"on_failure": "stop", "retries": 1}, "retries cannot"),
        ({"method": "simplex"}, "simplex"),
        ({"parameters": {"radius": 1}}, "radius"),
        ({"batch": 10**9}, "batch is"),
        ({"threads": 0}, "threads is 0"),
        ({"chunksize": 0}, "chunksize is 0"),
        ({"executor": 4}, "executor must be"),
        ({"executor": object(), "threads": 2}, "not both"),
        ({"catch": KeyboardInterrupt}, "catch is"),
        ({"callback": 1}, "callback must be"),
        ({"fun": 1}, "fun must be"),
    ],
)
def test_a_bad_argument_is_named_before_any_evaluation(options, message):
    fun = Recorder()
    with pytest.raises((TypeError, ValueError), match=message):
        nought.minimize(**{"fun": fun, "x0": START, "budget": 50} | options)
    assert not fun.points


def test_neither_scipy_nor_dask_is_imported():
    program = """
import sys, nought
assert isinstance(nought.scipy_method(lambda x: x[0] ** 2, [1.0], budget=9), nought.Result)
assert not {"scipy", "dask", "distributed"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", program], check=True)
