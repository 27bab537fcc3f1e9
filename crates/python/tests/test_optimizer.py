import copy
import json
import pickle
from pathlib import Path

import nought
import numpy as np
import pytest
from support import OPTIMUM, START, Recorder, assert_same, bowl, drive

RUN = {"budget": 150, "seed": 1, "bounds": (-3, None)}


def test_ask_and_tell_match_minimize_however_the_values_are_split():
    expected = nought.minimize(bowl, START, **RUN)
    optimizer = nought.Optimizer(START, **RUN)
    while len(points := optimizer.ask()):
        np.testing.assert_array_equal(optimizer.ask(), points)
        optimizer.tell(map(bowl, points))
    assert optimizer.is_finished()
    assert optimizer.ask().shape == (0, 3)
    assert_same(optimizer.result(), expected)
    assert_same(drive(nought.Optimizer(START, **RUN)), expected)


def test_failed_evaluations_may_be_told_in_any_form():
    optimizer = nought.Optimizer(START, **RUN)
    for failure in [[None], [np.nan], [OSError("lost")], None, OSError(), np.array(np.inf)]:
        optimizer.ask()
        optimizer.tell(failure)
    assert drive(optimizer).failures == 6


def test_a_refused_tell_changes_nothing():
    optimizer = nought.Optimizer(START, **RUN)
    with pytest.raises(ValueError, match="1 entries for 0 asked points"):
        optimizer.tell([1.0])
    count = len(optimizer.ask())
    with pytest.raises(ValueError, match=f"for {count} asked points"):
        optimizer.tell([1.0] * (count + 1))
    with pytest.raises(TypeError, match="'oops'"):
        optimizer.tell([1.0, "oops"])
    assert_same(drive(optimizer), nought.minimize(bowl, START, **RUN))


def test_late_values_of_dropped_points_do_not_count_as_measurements():
    optimizer = nought.Optimizer(START, **RUN)
    drive(optimizer, until=40)
    dropped = optimizer.ask()
    optimizer.finish()
    optimizer.tell([1e9] * len(dropped))
    result = drive(optimizer)
    assert (result.stop, result.fun) == ("interrupted", pytest.approx(bowl(result.x)))


def test_a_finished_run_can_be_extended():
    optimizer = nought.Optimizer(START, budget=20, seed=1)
    optimizer.run(bowl)
    optimizer.extend(1500)
    np.testing.assert_allclose(optimizer.run(bowl).x, OPTIMUM, atol=1e-2)
    assert "of 1520 evaluations" in repr(optimizer)


def test_a_pickle_at_any_moment_ends_on_the_same_answer():
    expected = nought.minimize(bowl, START, **RUN)
    optimizer = nought.Optimizer(START, **RUN)
    while not optimizer.is_finished():
        x = optimizer.ask()[0]
        optimizer = pickle.loads(pickle.dumps(optimizer))
        optimizer.tell(bowl(x))
    result = copy.deepcopy(optimizer).result()
    assert_same(result, expected)
    np.testing.assert_array_equal(result.history.x, expected.history.x)


def test_a_copy_is_independent():
    optimizer = nought.Optimizer(START, **RUN)
    optimizer.ask()
    copy.copy(optimizer).tell(1e9)
    assert_same(drive(optimizer), nought.minimize(bowl, START, **RUN))


@pytest.mark.filterwarnings("ignore:the method no longer asks")
def test_a_pickle_of_format_1_opens_and_finishes():
    """The fixture has 40 values of `bowl` told, and its next points asked. Never make it anew."""
    optimizer = pickle.loads(Path(__file__).with_name("format-1.pickle").read_bytes())
    result = optimizer.result()
    assert (result.nfev, result.seed, result.stop) == (40, 1, None)
    assert len(result.history) > 1
    result = optimizer.run(fun := Recorder())
    assert result.nfev == 40 + len(fun.points) <= 1500
    np.testing.assert_allclose(result.x, OPTIMUM, atol=1e-2)


def reopened(optimizer, **changes):
    other = nought.Optimizer.__new__(nought.Optimizer)
    other.__setstate__(optimizer.__getstate__() | changes)
    return other


def estranged(optimizer):
    """The optimiser as a release whose method asks for other points would open it."""
    journal = optimizer.__getstate__()["journal"].replace(b'"start":[0.0', b'"start":[0.5')
    with pytest.warns(RuntimeWarning, match="a fit to the recorded points"):
        return reopened(optimizer, journal=journal)


def test_a_method_that_has_changed_warns_and_keeps_the_points_in_flight():
    optimizer = nought.Optimizer(START, **RUN)
    drive(optimizer, until=40)
    points = optimizer.ask()
    optimizer = estranged(optimizer)
    optimizer.tell([-5.0] * len(points))
    assert optimizer.result().nfev == 40 + len(points)
    row = json.loads(
        optimizer.__getstate__()["journal"].split(b'"value":-5.0')[0].splitlines()[-1] + b'"":0}'
    )
    assert row["x"] == points[0].tolist()


@pytest.mark.parametrize("reopen", [copy.copy, estranged])
def test_trials_in_flight_outlive_a_pickle(reopen):
    optimizer = nought.Optimizer(START, asynchronous=True, **RUN)
    drive(optimizer, until=30)
    trials = [optimizer.suggest() for _ in range(5)]
    optimizer = reopen(optimizer)
    trials.append(optimizer.suggest())
    assert len(set(trials)) == 6
    for trial in reversed(trials):
        optimizer.observe(pickle.loads(pickle.dumps(trial)), bowl(trial.x))
    assert optimizer.result().nfev == 36
    with pytest.raises(ValueError, match="awaits no value"):
        optimizer.observe(trials[0], 1.0)
    np.testing.assert_allclose(optimizer.run(bowl).x, OPTIMUM, atol=1e-3)


def test_suggest_waits_for_the_batch_unless_the_run_is_asynchronous():
    optimizer = nought.Optimizer(START, **RUN)
    while trials := list(iter(optimizer.suggest, None)):
        for trial in reversed(trials):
            optimizer.observe(trial, bowl(trial.x))
    assert_same(optimizer.result(), nought.minimize(bowl, START, **RUN))


def test_a_mapping_tells_values_by_row():
    optimizer = nought.Optimizer(START, **RUN)
    while len(points := optimizer.ask()):
        with pytest.raises(ValueError, match="awaits no value"):
            optimizer.tell({0: 1.0, len(points): 1.0})
        for row in reversed(range(len(points))):
            optimizer.tell({row: bowl(points[row])})
    assert_same(optimizer.result(), nought.minimize(bowl, START, **RUN))


def test_what_cannot_be_pickled_or_read_says_why():
    with pytest.raises(TypeError, match="keeps no record"):
        pickle.dumps(nought.Optimizer(START, picklable=False, **RUN))
    with pytest.raises(ValueError, match=r"format 3.*upgrade"):
        reopened(nought.Optimizer(START, **RUN), format=3)
    with pytest.raises(ValueError, match="not a nought journal"):
        reopened(nought.Optimizer(START, **RUN), journal=b"?\n")
