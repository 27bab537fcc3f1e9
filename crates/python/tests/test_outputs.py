"""Named outputs, limits and fronts."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import nought
import numpy as np
import pandas as pd
import pytest

SQUARE = {"a": nought.Real(-1, 2), "b": nought.Real(-1, 2)}
GOALS = {"gain": "max", "cost": "min"}


def both(p):
    """Its front is a = b from 0 to 1, where the roots of the two sum to that of 2."""
    return p["a"] ** 2 + p["b"] ** 2, (p["a"] - 1) ** 2 + (p["b"] - 1) ** 2


def named(p):
    first, second = both(p)
    return {"cost": second, "gain": -first, "sum": p["a"] + p["b"], "note": "text"}


def assert_is_the_front(values, ends=(0.1, 1.5)):
    assert np.median(np.sqrt(abs(values)).sum(axis=1)) < 1.02 * np.sqrt(2) and len(values) > 8
    assert abs(values[:, 0]).min() < ends[0] and abs(values[:, 0]).max() > ends[1]


def test_a_front_has_true_values_with_their_signs_and_a_knee():
    result = nought.minimize(named, SQUARE, objectives=GOALS, budget=40, seed=1)
    front = result.front
    assert_is_the_front(front.values)
    assert front.values.tolist() == [[named(p)[k] for k in GOALS] for p in front.params]
    assert (np.diff(front.values, axis=0) < 0).all() and not front.standard_errors.any()
    assert result.params in front.params and result.x == pytest.approx([0.5, 0.5], abs=0.2)
    assert result.outputs == {k: named(result.params)[k] for k in GOALS}
    assert (result.fun, result.nfev, result.warnings) == (result.outputs["gain"], 40, [])

    table = pd.DataFrame(pickle.loads(pickle.dumps(result)).table)
    assert list(table) == ["a", "b", "gain", "cost", "sum", "source"]
    np.testing.assert_equal(table["sum"].to_numpy(), (table.a + table.b).to_numpy())
    assert result.predict([0, 1]).mean == pytest.approx(np.array([[-1, 1]]), abs=0.05)
    assert result.predict([0, 0], output="cost").mean == pytest.approx([2], abs=0.05)


def test_a_limit_keeps_to_its_part_of_the_front():
    for limits in ({"cost": (None, 0.5)}, {"sum": (1, None)}):
        result = nought.minimize(named, SQUARE, objectives=GOALS, limits=limits, budget=40, seed=1)
        assert_is_the_front(result.front.values, ends=(0.7, 1.5))
        assert result.front.values[:, 1].max() < 0.55


def test_a_limit_that_cannot_be_met_is_named():
    for goals in (GOALS, "cost"):
        result = nought.minimize(
            named, SQUARE, objectives=goals, limits={"sum": (9, None)}, budget=20
        )
        assert result.stop == "infeasible" and "`sum`" in result.warnings[0].message
        assert not result.front and result.outputs["sum"] > 3.5


def test_one_objective_by_name_under_a_limit():
    options = {"limits": {"sum": (1, None)}, "budget": 50, "seed": 1}
    result = nought.minimize(named, SQUARE, objectives="gain", maximize=True, **options)
    assert result.outputs == pytest.approx({"gain": -0.5, "sum": 1}, abs=0.01)
    assert result.fun == result.outputs["gain"] and result.front is None
    result = nought.minimize(lambda p: named(p) | {"value": both(p)[0]}, SQUARE, **options)
    assert result.fun == pytest.approx(0.5, abs=0.01) and "cost" in result.table


def test_a_missing_output_is_a_failure_that_names_it():
    with pytest.raises(nought.RunError, match="no `size`, only `cost`, `gain`"):
        nought.minimize(named, SQUARE, objectives={"size": "min"}, budget=30)


@pytest.mark.parametrize(
    "options",
    [
        {"batch": 4, "executor": ThreadPoolExecutor(2)},
        {"asynchronous": True, "threads": 3},
        {"batch": 5, "vectorized": True},
    ],
)
def test_workers_and_batches(options):
    f = (lambda p: np.column_stack(both(p))) if "vectorized" in options else both
    result = nought.minimize(f, SQUARE, objectives=2, budget=50, seed=1, **options)
    assert_is_the_front(result.front.values)


def test_ask_and_tell_with_pickles_added_rows_and_fixed_values():
    optimizer = nought.Optimizer(SQUARE, objectives=GOALS, budget=36, seed=1)
    optimizer.add({"a": 0, "b": 0}, {"gain": 0, "cost": 2})
    optimizer.add([[1, 1], [2, 2]], [[-2, 0], [-8, 2]])
    optimizer.ask(1)
    optimizer.tell(None)
    assert [p["b"] for p in optimizer.ask(2, fixed={"b": 0.25})] == [0.25, 0.25]
    while not optimizer.is_finished():
        optimizer.tell([named(p) for p in optimizer.ask(6)])
        optimizer = pickle.loads(pickle.dumps(optimizer))
    assert_is_the_front(optimizer.result().front.values, ends=(1e-9, 1.99))


def test_a_warm_start_may_be_a_table_a_journal_or_its_csv(tmp_path):
    path, csv = tmp_path / "run.jsonl", tmp_path / "run.csv"
    first = nought.minimize(named, SQUARE, objectives=GOALS, budget=30, seed=1, journal=path)
    nought.report(path, tmp_path / "run.html", csv=csv)
    assert "The front" in (tmp_path / "run.html").read_text("utf-8")
    table = pd.DataFrame(first.table)
    for earlier in (path, csv, (table[[*SQUARE]], table[["cost", "gain", "sum"]])):
        options = {"limits": {"sum": (None, 9)}, "warm_start": earlier}
        result = nought.minimize(named, SQUARE, objectives=GOALS, budget=3, **options)
        assert_is_the_front(result.front.values)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objectives": 7}, "the most is 6"),
        ({"objectives": 2, "maximize": True}, "maximize"),
        ({"objectives": 2, "target": 0}, "target"),
        ({"objectives": 2, "method": "cma-es"}, "cma-es"),
        ({"objectives": 2, "residuals": True}, "residuals"),
        ({"objectives": 3}, "has 2 numbers, but the run takes 3"),
        ({"objectives": {"gain": "up"}}, '"min" or "max"'),
        ({"objectives": "a"}, "two of the outputs and variables"),
        ({"limits": {"cost": (2, 1)}}, "no room"),
        ({"limits": {"cost": 3}}, "low, high"),
    ],
)
def test_what_cannot_work_is_refused(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        nought.minimize(both, SQUARE, budget=20, **options)
