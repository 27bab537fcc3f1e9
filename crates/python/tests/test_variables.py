import math
import pickle
from concurrent.futures import ProcessPoolExecutor

import nought
import numpy as np
import pytest
from nought import Choice, Integer, Real
from support import BEST, VARIABLES, tuned


def assert_best(params, rel=1e-3):
    assert params == BEST | {"rate": pytest.approx(BEST["rate"], rel=rel)}
    assert [type(value) for value in params.values()] == [float, int, type(None)]


def test_integrality_gives_whole_numbers():
    def f(x):
        assert x[0].is_integer()
        return (x[0] - 2.7) ** 2 + (x[1] - x[0] / 10) ** 2

    result = nought.minimize(f, [0, 0], budget=60, integrality=[True, False], seed=1)
    np.testing.assert_allclose(result.x, [3, 0.3], atol=1e-4)
    assert result.params is None
    assert "params" not in repr(result)


def test_named_variables_come_as_a_dictionary_everywhere():
    seen = []
    result = nought.minimize(
        tuned, VARIABLES, budget=80, seed=1, callback=lambda r: seen.append(r.params)
    )
    assert_best(result.params)
    assert result.x.tolist() == [result.params["rate"], 7, 2]
    assert seen[0].keys() == BEST.keys()
    with ProcessPoolExecutor(2) as pool:
        assert (
            nought.minimize(tuned, VARIABLES, budget=80, seed=1, executor=pool).params
            == result.params
        )


def test_a_vectorized_objective_gets_an_array_for_each_name():
    def columns(p, _seeds):
        return [tuned(dict(zip(p, row, strict=True))) for row in zip(*p.values(), strict=True)]

    options = {"vectorized": True, "seeded": True, "batch": 4}
    assert_best(nought.minimize(columns, VARIABLES, budget=120, seed=1, **options).params, 0.05)


def test_a_loop_of_ones_own_survives_pickling():
    optimizer = nought.Optimizer(VARIABLES, budget=60, seed=1)
    first = optimizer.suggest()
    assert first.params == {"rate": pytest.approx(10**-2.5), "depth": 11, "penalty": "l1"}
    while not optimizer.is_finished():
        optimizer.tell([tuned(params) for params in optimizer.ask()])
        if optimizer.result().nfev % 20 == 0:
            optimizer = pickle.loads(pickle.dumps(optimizer))
    assert optimizer.result().params == nought.minimize(tuned, VARIABLES, budget=60, seed=1).params


def test_a_warm_start_may_be_a_list_of_dictionaries():
    earlier = [BEST, BEST | {"depth": 3}]
    warm = earlier, [tuned(params) for params in earlier]
    assert_best(nought.minimize(tuned, VARIABLES, budget=3, warm_start=warm).params)


def test_any_objects_are_options_and_a_journal_knows_them_again(tmp_path):
    def run(budget):
        options = [1, "1", math.sin, object(), object(), np.arange(2), (2, 3)]
        variables = {"k": Choice(options, start=(2, 3))}
        fun = lambda p: -[type(o) for o in options].index(type(p["k"])) % 5.5  # noqa: E731
        return nought.minimize(fun, variables, budget=budget, journal=tmp_path / "run")

    run(4)
    result = run(50)
    assert (result.params, result.stop, result.success) == ({"k": 1}, "exhausted", True)


@pytest.mark.parametrize(
    ("variable", "cause"),
    [
        (Real(2, 1), "low ≤ high"),
        (Real(0, 1, log=True, start=0.5), "above 0"),
        (Real(0, None), "unless a start"),
        (Real(0, 1, start=2), "outside"),
        (Real("a", 1), "not a real number"),
        (Integer(0.2, 0.8), "no whole number"),
        (Integer(0, 9, start=2.5), "whole number"),
        (Choice([]), "0 entries"),
        (Choice(["a", "b", "a"]), "twice"),
        (Choice([[1], [2], [1]]), "twice"),
        (Choice("abc"), "as a list"),
        (Choice({"a", "b"}), "as a list"),
        (Choice(["a"], start="b"), "none of the options"),
        ((0, 1), "nought.Real"),
    ],
)
def test_a_faulty_variable_is_refused_by_name(variable, cause):
    with pytest.raises((TypeError, ValueError), match=cause) as caught:
        nought.minimize(pytest.fail, {"fine": Real(0, 1), "depth": variable}, budget=9)
    assert "depth" in str(caught.value)


@pytest.mark.parametrize(
    ("x0", "options", "cause"),
    [
        ([0.5, 1], {"integrality": True}, r"x0\[0\] is 0.5"),
        ([0, 1], {"integrality": [1, 0, 1]}, "each of 2"),
        (VARIABLES, {"bounds": (0, 1)}, "their own bounds"),
        (VARIABLES, {"step": {"rat": 1}}, "'rat'"),
    ],
)
def test_options_that_do_not_fit_are_refused(x0, options, cause):
    with pytest.raises(ValueError, match=cause):
        nought.minimize(pytest.fail, x0, budget=9, **options)
