import copy
import dataclasses
import pickle

import nought
import numpy as np
import pandas as pd
import pytest
from support import BEST, START, VARIABLES, bowl, tuned


def test_rounds_of_any_size_survive_pickling_and_find_the_answer():
    optimizer = nought.Optimizer(VARIABLES, budget=60, seed=1)
    for count in [6, 1, 9, 6, 6, 3, 6, 6, 6, 6, 9]:
        points = optimizer.ask(count)
        assert len(points) == min(count, 60 - optimizer.result().nfev)
        optimizer = pickle.loads(pickle.dumps(optimizer))
        assert optimizer.ask(count) == points
        optimizer.tell([tuned(point) for point in points])
    assert optimizer.is_finished() and optimizer.result().fun < 0.06


def test_the_table_has_the_settings_that_were_used_and_marks_other_rows():
    optimizer = nought.Optimizer(VARIABLES, budget=20, seed=1, warm_start=([BEST], [0.5]))
    points = optimizer.ask(3, fixed={"penalty": "l2"})
    assert [point["penalty"] for point in points] == ["l2"] * 3
    optimizer.observe(points[1], 1.5, x={"depth": 20})
    optimizer.withdraw(points[0])
    optimizer.add(pd.DataFrame([BEST | {"penalty": "l1"}]), [None])
    optimizer.add(BEST | {"depth": 3}, 0.8)
    assert optimizer.ask(1) == [points[2]]

    table = pd.DataFrame(optimizer.result().table)
    assert list(table) == [*VARIABLES, "value", "source"]
    assert list(table.source) == ["earlier", "asked", "added", "added"]
    assert list(table.depth) == [7, 20, 7, 3] and table.rate[1] == points[1]["rate"]
    np.testing.assert_equal(table.value.to_numpy(), [0.5, 1.5, np.nan, 0.8])


def test_tell_takes_the_points_that_were_used_or_none_of_them():
    optimizer = nought.Optimizer(START, budget=20, seed=1)
    used = optimizer.ask(3).round(1) + 0.5
    with pytest.raises(ValueError, match="finite"):
        optimizer.tell([1, 2, 3], x=[*used[:2], [0, 0, np.inf]])
    optimizer.tell([1, 2, 3], x=used)
    table = optimizer.result().table
    np.testing.assert_equal(np.column_stack([table[f"x[{i}]"] for i in range(3)]), used)


def test_predictions_take_points_in_any_form_and_outlive_a_pickle():
    result = nought.minimize(tuned, VARIABLES, budget=60, seed=1)
    points = [BEST, BEST | {"depth": 11, "penalty": "l2"}]
    mean, error = result.predict(points)
    assert (abs(mean - [0, 1.3]) <= 3 * error + 1e-6).all() and (error < 0.5).all()
    for other in (result, copy.deepcopy(result), pickle.loads(pickle.dumps(result))):
        for given in (
            pd.DataFrame(points, dtype=object),
            {n: [p[n] for p in points] for n in BEST},
        ):
            np.testing.assert_equal(other.predict(given).mean, mean)
    assert result.predict(BEST).mean == pytest.approx(mean[:1])
    with pytest.raises(ValueError, match="depth"):
        result.predict({"rate": 0.1, "penalty": None})


def test_a_result_keeps_the_rows_of_its_moment_and_its_released_fields():
    optimizer = nought.Optimizer(START, budget=30, seed=1)
    optimizer.tell([bowl(x) for x in optimizer.ask(5)])
    early = optimizer.result()
    assert len(optimizer.run(bowl).table["value"]) == 30 and len(early.table["value"]) == 5
    assert [*early] == [field.name for field in dataclasses.fields(early)]
