import json

import nought
import numpy as np
import optuna
import pandas as pd
import pytest
from support import BEST, OPTIMUM, START, VARIABLES, bowl, noisy_bowl, tuned

COLUMNS = {"penalty": ["l2", None], "depth": [3, 7], "rate": [0.5, 0.02]}
ROWS = [[0.5, 3, 1, 9], [0.02, 7, 2, None]]


@pytest.fixture
def taken(tmp_path):
    """The rows that a run takes from a warm start, each a point and its value."""

    def rows(warm_start, x0=VARIABLES, **options):
        path = tmp_path / "taken.jsonl"
        path.unlink(missing_ok=True)
        nought.Optimizer(x0, budget=9, warm_start=warm_start, journal=path, **options).close()
        settings = json.loads(path.read_text().splitlines()[0])["settings"]
        return [[*row["x"], row["value"]] for row in settings["warm_start"]]

    return rows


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


def test_named_columns_are_read_by_name(taken):
    frame = pd.DataFrame(COLUMNS, index=[5, 2])
    for points in [
        COLUMNS,
        frame,
        frame.convert_dtypes(),
        frame.astype({"penalty": "category"}),
        frame.assign(penalty=[1, 2]),
        frame.to_dict(),
        frame.to_dict("records"),
        frame.to_records(index=False),
        [*frame.itertuples()],
        [row for _, row in frame.iterrows()],
        pd.DataFrame([row[:3] for row in ROWS]),
    ]:
        assert taken((points, pd.Series([9, pd.NA]))) == ROWS, points


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (pd.DataFrame(COLUMNS).drop(columns="rate"), "lacks the column 'rate'"),
        (pd.DataFrame(COLUMNS).assign(loss=0), "'loss', which is no variable"),
        (pd.DataFrame(COLUMNS)[[*COLUMNS, "rate"]], "'rate' twice"),
        (pd.DataFrame(COLUMNS).sort_values("rate"), "different orders"),
        (COLUMNS | {"rate": [1]}, r"lengths \[1, 2\]"),
    ],
)
def test_columns_that_do_not_fit_are_refused(taken, points, message):
    with pytest.raises(ValueError, match=message):
        taken((points, pd.Series([9, 1])))


def test_rows_with_a_dropped_option_are_left_out_with_a_warning(taken, tmp_path):
    frame = pd.DataFrame(COLUMNS)
    frame.assign(value=[9, None]).to_csv(tmp_path / "in.csv")
    nought.Optimizer(
        VARIABLES, budget=9, warm_start=(frame, [9, None]), journal=tmp_path / "in.jsonl"
    ).close()
    fewer = VARIABLES | {"penalty": nought.Choice([None, "l1"])}
    pairs = [(points, [9, None]) for points in (frame, frame.to_dict("records"))]
    for source in [*pairs, tmp_path / "in.csv", tmp_path / "in.jsonl"]:
        with pytest.warns(RuntimeWarning, match="left out 1 .*penalty = .l2"):
            assert taken(source, fewer) == [[0.02, 7, 0, None]]


def test_the_table_of_an_optuna_study_is_read(taken, tmp_path):
    study = optuna.create_study()
    for params, state in [(BEST, "COMPLETE"), (BEST | {"depth": 3}, "FAIL"), (BEST, None)]:
        study.enqueue_trial(params)
        trial = study.ask()
        trial.suggest_float("rate", 1e-5, 1, log=True)
        trial.suggest_int("depth", 1, 20)
        trial.suggest_categorical("penalty", ["l1", "l2", None])
        if state:
            value = tuned(params) if state == "COMPLETE" else None
            study.tell(trial, value, optuna.trial.TrialState[state])
    study.enqueue_trial(BEST)
    study.trials_dataframe().to_csv(tmp_path / "in.csv")
    with pytest.warns(RuntimeWarning, match="RUNNING, WAITING"):
        assert taken(str(tmp_path / "in.csv")) == [[0.02, 7, 2, 0], [0.02, 3, 2, None]]


def test_a_table_serves_variables_without_names(taken, tmp_path):
    path = tmp_path / "in.csv"
    for table in ["x[1],x[0],value\n2,1,5", "run;a;value;b\n9;1;5;2", "x10,x9,value\n2,1,5"]:
        path.write_text(table)
        assert taken(path, [0, 0]) == [[1, 2, 5]]
    path.write_text("x[0],x[1],time,memory\n1,2,5,9")
    assert taken(path, [0, 0], value_column="time") == [[1, 2, 5]]
    with pytest.raises(ValueError, match="name one with value_column"):
        taken(path, [0, 0])
