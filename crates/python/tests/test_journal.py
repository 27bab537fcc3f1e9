import pickle

import nought
import pytest
from support import START, Recorder, assert_same, bowl, drive

RUN = {"budget": 150, "seed": 1}


@pytest.mark.parametrize("by_recover", [False, True])
def test_a_broken_run_resumes_and_repeats_nothing(tmp_path, by_recover):
    path, fun = tmp_path / "run.jsonl", Recorder(at=47, error=KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt) as caught:
        nought.minimize(fun, START, journal=path, **RUN)
    assert nought.recover(caught.value).result().nfev == 47
    if by_recover:
        result = nought.recover(caught.value).run(fun)
    else:
        result = nought.minimize(fun, START, journal=str(path), **RUN)
    assert_same(result, nought.minimize(bowl, START, **RUN))
    assert_same(nought.minimize(fun, START, journal=path, **RUN), result)
    assert len(fun.points) == result.nfev


def test_two_runs_cannot_share_a_journal(tmp_path):
    first = nought.Optimizer(START, journal=tmp_path / "run", **RUN)
    drive(first, until=10)
    with pytest.raises(OSError, match="in use"):
        nought.Optimizer(START, journal=tmp_path / "run", **RUN)
    first.close()
    assert nought.Optimizer(START, journal=tmp_path / "run", **RUN).result().nfev == 10


def test_a_pickled_copy_leaves_the_file_alone(tmp_path):
    optimizer = nought.Optimizer(START, journal=tmp_path / "run", **RUN)
    drive(optimizer, until=10)
    before = (tmp_path / "run").read_bytes()
    result = pickle.loads(pickle.dumps(optimizer)).run(bowl)
    assert (tmp_path / "run").read_bytes() == before
    assert_same(optimizer.run(bowl), result)


def test_a_file_that_is_not_this_run_is_refused_and_kept(tmp_path):
    nought.minimize(bowl, START, journal=tmp_path / "run", **RUN)
    (tmp_path / "notes").write_text("precious\n")
    for name, message in [("run", "another run"), ("notes", "not a nought journal")]:
        before = (tmp_path / name).read_bytes()
        with pytest.raises(ValueError, match=message):
            nought.minimize(bowl, [1, 1, 1], journal=tmp_path / name, **RUN)
        assert (tmp_path / name).read_bytes() == before
    with pytest.raises(OSError, match="could not create"):
        nought.minimize(bowl, START, journal=tmp_path / "absent" / "run", **RUN)
