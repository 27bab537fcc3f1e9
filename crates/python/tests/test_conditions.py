"""Conditional variables, ordered choices, grids and the scope."""

import math
import pickle

import nought
import numpy as np
import pandas as pd
import pytest
from nought import Choice, Integer, Real

VARIABLES = {
    "skip": Real(0, 1, spacing=0.25, when={"sampling": "weighted"}),
    "sampling": Choice(["uniform", "weighted"], when={"booster": ["dart"]}),
    "booster": Choice(["linear", "tree", "dart"]),
    "eta": Real(1e-3, 1, log=True, when={"booster": ["tree", "dart"]}),
    "leaves": Choice([10, 22, 47, 100], ordered=True, when={"booster": ["tree", "dart"]}),
}
BEST = {"skip": 0.75, "sampling": "weighted", "booster": "dart", "leaves": 47}


def loss(p):
    if p["booster"] == "linear":
        assert p.keys() == {"booster"}
        return 3.0
    assert ("sampling" in p) == (p["booster"] == "dart")
    assert ("skip" in p) == (p.get("sampling") == "weighted")
    fit = math.log10(p["eta"] / 0.1) ** 2 + math.log(p["leaves"] / 47) ** 2
    return fit + ((p["skip"] - 0.75) ** 2 if "skip" in p else 0.5)


@pytest.mark.parametrize("seed", range(3))
def test_nested_conditions_leave_out_what_is_inactive(seed):
    result = nought.minimize(loss, VARIABLES, budget=90, seed=seed)
    assert result.params == BEST | {"eta": pytest.approx(0.1, rel=1e-3)}
    assert not result.warnings


def test_a_pickle_and_a_journal_keep_them(tmp_path):
    optimizer = nought.Optimizer(VARIABLES, budget=40, seed=1, scope="global")
    while trial := optimizer.suggest():
        optimizer.observe(trial, loss(trial.params))
        if trial.id == 20:
            optimizer = pickle.loads(pickle.dumps(optimizer))
    options = {"budget": 40, "seed": 1, "scope": "global", "journal": tmp_path / "run.jsonl"}
    assert nought.minimize(loss, VARIABLES, **options).params == optimizer.result().params
    assert nought.minimize(pytest.fail, VARIABLES, **options).params == optimizer.result().params


def test_earlier_rows_may_lack_what_is_inactive():
    rows = [{"booster": "linear"}, BEST | {"eta": 0.1}, {"booster": "tree", "eta": 1, "leaves": 10}]
    for points in (rows, pd.DataFrame(rows)):
        warm = points, [loss(row) for row in rows]
        result = nought.minimize(loss, VARIABLES, budget=2, warm_start=warm)
        assert result.params == pytest.approx(rows[1])
    with pytest.raises(ValueError, match="lacks the variable 'leaves'"):
        nought.minimize(
            loss, VARIABLES, budget=2, warm_start=([{"booster": "tree", "eta": 1}], [1])
        )


def test_a_condition_may_name_any_objects():
    variables = {
        "shape": Choice([None, (1, 2), True]),
        "pair": Integer(0, 20, spacing=5, when={"shape": (1, 2)}),
        "other": Integer(0, 1, when={"shape": [None, True]}),
    }
    result = nought.minimize(lambda p: abs(p.get("pair", 99) - 14), variables, budget=60, seed=1)
    assert (result.params, result.stop) == ({"shape": (1, 2), "pair": 15}, "exhausted")


def test_the_scope_says_whether_a_far_basin_is_sought():
    def f(x):
        return min((x[0] - 1) ** 2, (x[0] - 9) ** 2 - 1)

    for scope, least in [("local", 1), ("global", 9)]:
        result = nought.minimize(f, [0.5], bounds=(0, 10), budget=40, seed=1, scope=scope)
        np.testing.assert_allclose(result.x, [least], atol=1e-4)
    with pytest.raises(ValueError, match="scope is 'wide'"):
        nought.minimize(f, [0.5], budget=9, scope="wide")


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"x": Real(0, 1, when={"b": [1]})}, "'b', which is no variable"),
        ({"x": Real(0, 1, when={"a": [3]})}, "the option 3, which 'a' lacks"),
        ({"x": Real(0, 1, when={"a": []})}, "no option"),
        ({"x": Real(0, 1, when="a")}, "must be a dictionary"),
        ({"x": Real(0, 1), "y": Real(0, 1, when={"x": [1]})}, "'x', which is no Choice"),
        ({"a": Choice([1], when={"b": 1}), "b": Choice([1], when={"a": 1})}, "cycle"),
        ({"x": Real(0, 1, spacing=0)}, "spacing"),
    ],
)
def test_a_wrong_variable_names_its_cause(changed, words):
    with pytest.raises((ValueError, TypeError), match=words):
        nought.minimize(pytest.fail, {"a": Choice([1, 2])} | changed, budget=9)
