import nought
import numpy as np
import pytest
from support import OPTIMUM, START, bowl, noisy_bowl


def test_earlier_points_cost_nothing_and_may_have_failed():
    fun, points = noisy_bowl(0.05), np.random.default_rng(1).uniform(-3, 2, (300, 3))
    values = [None if i % 9 == 0 else fun(x) for i, x in enumerate(points)]
    result = nought.minimize(fun, START, budget=20, seed=1, warm_start=(points, values))
    assert (result.nfev, result.failures) == (20, 0)
    np.testing.assert_allclose(result.x, OPTIMUM, atol=0.1)


def test_a_journal_serves_too(tmp_path):
    nought.minimize(noisy_bowl(0.05), START, budget=400, seed=1, journal=tmp_path / "run")
    for path in [tmp_path / "run", str(tmp_path / "run")]:
        optimizer = nought.Optimizer(START, budget=10, warm_start=path)
        np.testing.assert_allclose(optimizer.result().x, OPTIMUM, atol=0.05)


def test_one_variable_needs_no_second_axis():
    result = nought.minimize(lambda x: (x[0] - 2) ** 2, 9, budget=1, warm_start=([1, 2], [1, 0]))
    assert result.x[0] == 2


@pytest.mark.parametrize(
    ("warm_start", "kind", "message"),
    [
        ((np.zeros((4, 2)), np.zeros(4)), ValueError, r"\(4, 2\) and \(4,\).*\(n, 3\)"),
        ((np.zeros((4, 3)), np.zeros(5)), ValueError, r"\(4, 3\) and \(5,\)"),
        (([[0, 0, np.nan]], [1]), ValueError, r"warm_start\[0\]\[2\] is NaN"),
        (([[0, 0, 0]], ["1"]), TypeError, "warm_start's y"),
        (np.zeros((2, 3)), TypeError, r"must be \(X, y\)"),
        ("absent.jsonl", OSError, "absent.jsonl"),
    ],
)
def test_bad_input_says_why(warm_start, kind, message):
    with pytest.raises(kind, match=message):
        nought.minimize(bowl, START, budget=10, warm_start=warm_start)
