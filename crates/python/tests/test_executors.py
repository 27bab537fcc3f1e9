import itertools
import multiprocessing
import threading
import traceback
from concurrent.futures import (
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)

import dask as dask_library
import nought
import numpy as np
import pytest
import support
from distributed import Client, LocalCluster
from support import START, Recorder, assert_same, bowl, fenced_bowl, uneven_bowl

RUN = {"budget": 120, "seed": 1}


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(4) as pool:
        yield pool


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize(("batch", "chunksize"), [(1, 1), (16, 3)])
def test_the_answer_is_the_serial_one(executor, batch, chunksize):
    options = {"batch": batch, **RUN}
    found = nought.minimize(uneven_bowl, START, executor=executor, chunksize=chunksize, **options)
    assert_same(found, nought.minimize(bowl, START, **options))


@pytest.mark.parametrize(
    ("f", "shape"),
    [(np.cos, {"residuals": True}), (np.cos, {"objectives": 2}), (iter, {"stages": 2})],
)
def test_several_numbers_come_back_from_workers_as_they_do_in_turn(executor, f, shape):
    options = {"budget": 20, "bounds": (0, 3), "batch": 4, "seed": 1, **shape}
    found = nought.minimize(f, [1.0, 2.0], executor=executor, **options)
    assert_same(found, nought.minimize(f, [1.0, 2.0], **options))


@pytest.mark.parametrize(("batch", "chunksize"), [(1, 1), (6, 3)])
def test_an_asynchronous_run_reaches_the_minimum(executor, batch, chunksize):
    options = {"batch": batch, "chunksize": chunksize, "budget": 200, "asynchronous": True}
    found = nought.minimize(uneven_bowl, START, executor=executor, **options)
    assert found.success
    np.testing.assert_allclose(found.x, support.OPTIMUM, atol=1e-2)


def test_an_asynchronous_run_does_not_wait_for_a_straggler():
    calls, released = itertools.count(), threading.Event()

    def fun(x):
        call = next(calls)
        assert call != 3 or released.wait(60)
        if call == 100:
            released.set()
        return bowl(x) + 0.01 * np.random.default_rng(call).normal()

    assert nought.minimize(fun, START, threads=2, asynchronous=True, **RUN).nfev == 120


def test_small_batches_are_spread_over_all_the_workers():
    def sizes(**options):
        seen = []

        def fun(points):
            seen.append(len(points))
            return [bowl(x) for x in points]

        nought.minimize(fun, START, vectorized=True, batch=64, **options, **RUN)
        return seen

    batches, chunks = sizes(), sizes(threads=4, chunksize=16)
    assert max(batches) <= 64
    assert len(chunks) == sum(min(size, 4) for size in batches)
    assert max(chunks) == -(-max(batches) // 4)


def test_caught_exceptions_give_the_serial_answer(executor):
    options = {"catch": ArithmeticError, "retries": 1, "step": 2, **RUN}
    # The bound turns the first probe towards the fence.
    options["bounds"] = (-5, 0.1)
    found = nought.minimize(fenced_bowl, START, executor=executor, chunksize=2, **options)
    assert_same(found, nought.minimize(fenced_bowl, START, **options))
    assert found.failures > 0


def test_an_exception_comes_back_with_its_traceback_and_the_run_goes_on(executor):
    with pytest.raises(ArithmeticError, match="beyond the fence") as caught:
        nought.minimize(fenced_bowl, [-1, 0, 0], executor=executor, **RUN)
    assert "in fenced_bowl" in "".join(traceback.format_exception(caught.value))
    found = nought.recover(caught.value).run(bowl, executor=executor)
    assert_same(found, nought.minimize(bowl, [-1, 0, 0], **RUN))


@pytest.mark.parametrize("wrap", [lambda client: client, Client.get_executor])
def test_repeats_of_one_point_are_each_evaluated_on_dask(dask, tmp_path, wrap):
    # With its one variable fixed, the run does nothing but measure the start.
    fun, calls = support.counted_noise, tmp_path / "calls"
    result = nought.minimize(fun, [0], budget=200, bounds=(0, 0), args=calls, executor=wrap(dask))
    assert calls.stat().st_size == result.nfev > 4


def test_dask_takes_closures_and_data_that_it_already_holds(dask):
    centre = dask.submit(np.array, support.OPTIMUM)
    found = nought.minimize(
        lambda x, centre: np.cosh(x - centre).sum(axis=1),
        START,
        args=centre,
        vectorized=True,
        executor=dask,
        chunksize=4,
        **RUN,
    )
    assert_same(found, nought.minimize(bowl, START, **RUN))


def test_killing_a_dask_worker_loses_nothing(dask, tmp_path):
    fun = support.bowl_that_kills_a_worker
    found = nought.minimize(fun, START, args=str(tmp_path), executor=dask, **RUN)
    assert (tmp_path / "killed").exists()
    assert_same(found, nought.minimize(bowl, START, **RUN))
    dask.wait_for_workers(2, timeout=60)


def test_dask_makes_submitted_data_again_and_a_run_outlives_scattered_data(dask, tmp_path):
    fun, whole = support.bowl_that_kills_a_worker, nought.minimize(bowl, START, **RUN)
    folders = [tmp_path / name for name in ("submitted", "scattered")]
    for folder in folders:
        folder.mkdir()
    submitted, scattered = map(str, folders)

    found = nought.minimize(fun, START, args=dask.submit(str, submitted), executor=dask, **RUN)
    assert (folders[0] / "killed").exists()
    assert_same(found, whole)
    dask.wait_for_workers(2, timeout=60)

    # The one worker that holds the data makes every evaluation, so it is the one that dies.
    holder = next(iter(dask.nthreads()))
    with dask_library.annotate(workers=[holder]):
        data = dask.scatter(scattered, workers=[holder])
        with pytest.raises(CancelledError, match=r"client\.submit") as raised:
            nought.minimize(fun, START, args=data, executor=dask, catch=Exception, **RUN)
    run = nought.recover(raised.value)
    assert 0 < run.result().nfev < 30
    assert_same(run.run(fun, args=scattered, executor=dask), whole)
    dask.wait_for_workers(2, timeout=60)


def test_threads_evaluate_at_once():
    barrier, met = threading.Barrier(2), threading.Event()

    def meet(x):
        if not met.is_set():
            try:
                barrier.wait(0.5)
                met.set()
            except threading.BrokenBarrierError:  # This batch had only one point.
                barrier.reset()
        return bowl(x)

    nought.minimize(meet, START, budget=30, seed=1, threads=2, batch=2)
    assert met.is_set()


class Immediate(Executor):
    """Has finished each task by the time it is submitted."""

    def submit(self, task, /, *args):
        future = Future()
        try:
            future.set_result(task(*args))
        except Exception as error:
            future.set_exception(error)
        return future


def test_an_exception_loses_no_value_that_other_tasks_had_found():
    fun = Recorder(at=40, error=KeyError())
    with pytest.raises(KeyError) as caught:
        nought.minimize(fun, START, executor=Immediate(), batch=8, **RUN)
    assert nought.recover(caught.value).result().nfev == len(fun.points)
    assert nought.recover(caught.value).run(fun).nfev == len(fun.points)


def test_a_time_limit_measures_the_answer_and_not_the_tasks_it_dropped(threads):
    result = nought.minimize(uneven_bowl, START, budget=10**6, time_limit=0, executor=threads)
    assert (result.stop, result.fun) == ("time_limit", pytest.approx(bowl(result.x)))


def test_large_arguments_travel_to_dask_once_and_outlive_a_worker(dask, tmp_path):
    def fun(x, floats, array, centre, counted):
        assert (len(floats), array.size, len(centre)) == (13_000, 13_000, 3)
        return support.bowl_that_kills_a_worker(x, counted.folder)

    centre, counted = dask.submit(np.array, support.OPTIMUM), support.Bulky(str(tmp_path))
    args = (np.linspace(0, 1, 13_000).tolist(), np.ones(13_000), centre, counted)
    found = nought.minimize(fun, START, args=args, executor=dask, **RUN)
    assert_same(found, nought.minimize(bowl, START, **RUN))
    assert (tmp_path / "killed").exists() and counted.pickled == 1
    dask.wait_for_workers(2, timeout=60)
    held = dask.run(lambda dask_worker: [*dask_worker.plugins])
    assert not any(name.startswith("nought") for names in held.values() for name in names)
