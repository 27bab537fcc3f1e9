import os
import pickle
import signal
import subprocess
import sys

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


KILLED = """
import multiprocessing, os, signal, sys
from concurrent.futures import ProcessPoolExecutor
import nought
from support import START, bowl

def die(result):
    if result.nfev >= 20:
        os.kill(os.getpid(), signal.SIGKILL)

pool = ProcessPoolExecutor(2, multiprocessing.get_context("fork"))
nought.minimize(bowl, START, budget=150, seed=1, journal=sys.argv[1], executor=pool, callback=die)
"""
FORKED = """
import os, sys
import nought
from support import START, drive

optimizer = nought.Optimizer(START, budget=900, seed=1, journal=sys.argv[1])
drive(optimizer, until=130)
before = open(sys.argv[1]).read()
if not os.fork():
    sys.exit()
os.wait()
assert open(sys.argv[1]).read() == before
nought.Optimizer(START, budget=900, seed=1, journal=sys.argv[1])
"""
forks = pytest.mark.skipif(sys.platform == "win32", reason="Windows does not fork")


@forks
def test_the_orphaned_workers_of_a_killed_run_do_not_hold_its_journal(tmp_path):
    command = [sys.executable, "-c", KILLED, tmp_path / "run"]
    run = subprocess.Popen(command, cwd=os.path.dirname(__file__), start_new_session=True)
    assert run.wait() == -signal.SIGKILL
    try:
        result = nought.minimize(bowl, START, journal=tmp_path / "run", **RUN)
    finally:
        # This raises unless the workers are still there.
        os.killpg(run.pid, signal.SIGKILL)
    assert_same(result, nought.minimize(bowl, START, **RUN))


@forks
def test_a_child_that_exits_neither_writes_to_the_journal_nor_unlocks_it(tmp_path):
    command = [sys.executable, "-c", FORKED, tmp_path / "run"]
    ended = subprocess.run(command, cwd=os.path.dirname(__file__), capture_output=True, check=False)
    assert b"in use by another run" in ended.stderr
