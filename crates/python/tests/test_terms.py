"""Stages and instances."""

import pickle
from concurrent.futures import ProcessPoolExecutor

import nought
import numpy as np
import pandas as pd
import pytest

SPACE = {"a": nought.Real(0, 1), "b": nought.Real(0, 1)}
CASES = [{"scale": scale, "centre": centre} for scale, centre in [(1, 0.0), (30, 3.0), (1000, 1.0)]]


def floor(p):
    return (p["a"] - 0.2) ** 2 + (p["b"] - 0.7) ** 2


def train(p):
    for epoch in range(1, 21):
        yield floor(p) + 1 / epoch


def solve(x, case):
    return case["scale"] * (1 + (x[0] - case["centre"]) ** 2)


def test_a_generator_is_closed_and_never_runs_past_the_budget(tmp_path):
    lengths = []

    def endless(p, seed, offset):
        assert isinstance(seed, int)
        epoch = 0
        try:
            while True:
                epoch += 1
                yield {"value": offset - floor(p) - 1 / epoch}
        finally:
            lengths.append(epoch)

    options = {"stages": 20, "budget": 8, "seed": 1, "maximize": True, "seeded": True, "args": 3}
    result = nought.minimize(endless, SPACE, journal=tmp_path / "run", **options)
    table = pd.DataFrame(result.table)
    assert 140 < sum(lengths) <= 160 and result.nfev == len(lengths) > 8
    assert (
        table.stages.tolist() == lengths
        and ((table.source == "cut_short") == (table.stages < 20)).all()
    )
    assert result.fun == table.value[table.stages == 20].max() and floor(result.params) < 0.01
    assert result.predict(result.params).mean == pytest.approx(result.fun, abs=0.02)
    assert nought.minimize(endless, SPACE, journal=tmp_path / "run", **options).fun == result.fun
    assert result.nfev == len(lengths)


def test_an_exception_in_a_stage_costs_the_stages_so_far():
    def crashes(p):
        for epoch, value in enumerate(train(p), 1):
            if p["a"] > 0.5 and epoch == 2:
                raise MemoryError("too wide")
            yield value

    result = nought.minimize(crashes, SPACE, stages=20, budget=6, seed=1, catch=MemoryError)
    assert result.failures > 0 and 100 < result.table["stages"].sum() + result.failures <= 120
    with pytest.raises(MemoryError):
        nought.minimize(crashes, SPACE, stages=20, budget=6, seed=1)


def test_processes_give_the_answer_of_one_thread():
    with ProcessPoolExecutor(2) as pool:
        for fun, x0, more in [
            (train, SPACE, {"stages": 20, "budget": 6}),
            (solve, [0.0], {"instances": CASES, "budget": 80}),
        ]:
            here, there = (
                nought.minimize(fun, x0, batch=2, seed=1, executor=it, **more)
                for it in (None, pool)
            )
            assert (here.x.tolist(), here.fun, here.nfev) == (
                there.x.tolist(),
                there.fun,
                there.nfev,
            )
    assert there.x[0] == pytest.approx(1090 / 1031, abs=0.05)
    means = [np.mean([solve(x, case) for case in CASES]) for x in ([0.0], there.x)]
    assert (there.fun, there.gain) == pytest.approx((means[1], means[0] - means[1]))
    assert set(there.table["instance"]) == {0, 1, 2} and "gain" in repr(there)


def test_a_loop_of_your_own_survives_a_pickle_between_trial_and_value():
    def curve(trial):
        values = []
        for value in train(trial.params):
            values.append(value)
            if not trial.goes_on(len(values), value):
                return values
        raise AssertionError

    for fun, x0, more, evaluate in [
        (train, SPACE, {"stages": 20, "budget": 3}, curve),
        (solve, [0.0], {"instances": CASES, "budget": 25}, lambda it: solve(it.x, it.instance)),
    ]:
        optimizer = nought.Optimizer(x0, seed=1, **more)
        while trial := optimizer.suggest():
            optimizer = pickle.loads(pickle.dumps(optimizer))
            optimizer.observe(trial, evaluate(trial))
        assert optimizer.result().fun == nought.minimize(fun, x0, seed=1, **more).fun


@pytest.mark.parametrize(
    ("fun", "options", "words"),
    [
        (floor, {"stages": 5}, "must yield"),
        (train, {}, "give stages"),
        (train, {"stages": 5, "vectorized": True}, "vectorized"),
        (train, {"stages": 5, "limits": {"size": (None, 1)}}, "limits"),
        (solve, {"instances": "cases.txt"}, "give a list"),
        (solve, {"instances": []}, "empty"),
        (solve, {"instances": CASES, "objectives": 2}, "several objectives"),
    ],
)
def test_mistakes_are_refused_by_name(fun, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        nought.minimize(fun, SPACE, budget=9, **options)
