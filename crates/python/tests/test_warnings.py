import itertools
import pickle

import nought
import numpy as np
import pytest
import scipy.optimize
from support import START, bowl, noisy_bowl


def codes(result):
    return [warning.code for warning in result.warnings]


def test_a_good_run_has_none_and_gives_the_start():
    result = nought.minimize(noisy_bowl(0.01), START, budget=1500, seed=1)
    assert result.warnings == result["warnings"] == []
    assert result.start_value == pytest.approx(bowl(np.array(START)), abs=0.04)


def test_a_warning_has_a_code_a_message_and_its_variables():
    bounds = [(None, None), (-1, 1), (None, None)]
    result = nought.minimize(bowl, START, budget=300, bounds=bounds, seed=1)
    [warning] = result.warnings
    assert (warning.code, warning["code"], warning.variables) == ("on_bound", "on_bound", (1,))
    assert "x[1]" in warning.message
    assert warning.message in repr(result)
    assert result.success
    assert pickle.loads(pickle.dumps(result)).warnings == [warning]


@pytest.mark.parametrize("fun", [sum, lambda x: -x @ x])
def test_an_unbounded_function_is_no_success(fun):
    result = scipy.optimize.minimize(fun, [1, 0], method=nought.scipy_method, options={"seed": 1})
    assert (result.success, result.status, codes(result)) == (False, 2, ["unbounded"])


def test_an_answer_that_could_not_be_measured_is_no_success():
    calls, fun = itertools.count(), noisy_bowl(0.1)
    result = nought.minimize(
        lambda x: fun(x) if next(calls) < 150 else np.nan, START, budget=300, seed=1
    )
    assert (result.success, result.stop, result.standard_error) == (False, "unmeasured", None)
    assert "unmeasured" in codes(result)


def test_a_result_pickled_without_the_later_fields_has_them():
    result = nought.minimize(bowl, START, budget=30, seed=1)
    del result.warnings, result.start_value
    opened = pickle.loads(pickle.dumps(result))
    assert (opened.warnings, opened["start_value"], opened.fun) == ([], None, result.fun)
