"""Times an objective that sleeps for 20 ms in 16 variables, alone and on 16 workers.

A serial run takes the same time for each evaluation, so a short one gives that time. Every answer
is checked against a serial run with the same `batch` that does not sleep.

A second table has uneven times, and sets asynchronous runs beside runs in batches.

Without `batch`, the model asks for one point or a few. The Newton method asks for 4d to 8d once
noise rules, but only d or 2d while it descends, with single points in between.
"""

import logging
import multiprocessing
import os
import tempfile
import time
import zlib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nought
import numpy as np
from numpy.typing import NDArray

DIMENSION = 16
WORKERS = 16
SLEEP = 0.02
MEDIAN_SLEEP = 0.1
# The budget, `batch` and `chunksize`. Larger batches need a longer run to fill them.
LAYOUTS = ((1600, 1, 1), (1600, WORKERS, 1), (16000, 16 * WORKERS, 16))


def objective(x: NDArray[np.float64], sleep: float = SLEEP) -> float:
    """A bowl with noise that depends on the point alone, so that every run sees the same."""
    time.sleep(sleep)
    noise = zlib.crc32(x.tobytes()) / 2**31 - 1
    return float(np.sum(np.cosh(x - 1)) + 0.01 * noise)


def uneven(x: NDArray[np.float64], folder: str) -> float:
    """A noisy bowl whose time is lognormal with a sigma of 1. It logs that time in `folder`."""
    rng, began = np.random.default_rng(), time.perf_counter()
    time.sleep(MEDIAN_SLEEP * rng.lognormal())
    with Path(folder, str(os.getpid())).open("a") as log:
        print(time.perf_counter() - began, file=log)
    return float(np.sum(np.cosh(x - 1)) + 0.1 * rng.normal())


def busy(executor: Any, asynchronous: bool) -> str:
    """The medians of five runs: the share of time that workers are busy, and the answer's error."""
    runs = []
    for seed in range(5):
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            result = nought.minimize(
                uneven,
                np.zeros(6),
                budget=1000,
                method="portfolio",
                seed=seed,
                args=folder,
                executor=executor,
                batch=1 if asynchronous else WORKERS,
                asynchronous=asynchronous,
            )
            seconds = time.perf_counter() - began
            worked = sum(np.loadtxt(log).sum() for log in Path(folder).iterdir())
        runs.append((worked / seconds / WORKERS, np.sum(np.cosh(result.x - 1) - 1)))
    return "{:.0%} | {:.1e}".format(*np.median(runs, axis=0))


def executors() -> Iterator[tuple[str, Any]]:
    with ThreadPoolExecutor(WORKERS) as threads:
        yield "threads", threads
    with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn")) as processes:
        yield "processes", processes
    # Imported here, to spare the processes above.
    import dask
    from distributed import Client, LocalCluster

    # Sixteen workers that watch themselves as often as they do by default keep a core busy.
    quiet = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "1s"}
    dask.config.set(quiet)
    cluster = LocalCluster(
        n_workers=WORKERS,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        memory_limit=None,
        silence_logs=logging.CRITICAL,  # Workers complain as the cluster closes.
    )
    with cluster, Client(cluster) as client:
        yield "Dask", client


def timed(budget: int, **options: Any) -> tuple[float, nought.Result]:
    began = time.perf_counter()
    start, method = np.zeros(DIMENSION), "portfolio"
    result = nought.minimize(objective, start, budget=budget, seed=1, method=method, **options)
    return time.perf_counter() - began, result


def main() -> None:
    seconds, serial = timed(200)
    each = seconds / serial.nfev
    answers = [timed(budget, batch=batch, args=0.0)[1].x for budget, batch, _ in LAYOUTS]
    print(f"A serial evaluation takes {1000 * each:.1f} ms.\n")

    print("| Executor | `budget` | `batch` | `chunksize` | 16 workers, s | Speed-up |")
    print("|---|---|---|---|---|---|")
    shares = []
    for name, executor in executors():
        # Workers start, and import what they need, outside the timing.
        timed(800, batch=4 * WORKERS, executor=executor)
        for (budget, batch, chunksize), answer in zip(LAYOUTS, answers, strict=True):
            seconds, found = timed(budget, batch=batch, chunksize=chunksize, executor=executor)
            if not np.array_equal(found.x, answer):
                raise SystemExit(f"{name} changed the answer")
            figures = f"{seconds:.1f} | {each * found.nfev / seconds:.1f}"
            print(f"| {name} | {budget} | {batch} | {chunksize} | {figures} |", flush=True)
        if name == "Dask":
            shares = [f"| {flag} | {busy(executor, flag)} |" for flag in (False, True)]
    print("\n| `asynchronous`, on Dask | Busy | Error |\n|---|---|---|", *shares, sep="\n")


if __name__ == "__main__":
    main()
