"""Times an objective that sleeps for 20 ms in 16 variables, alone and on 16 workers.

A serial run takes the same time for each evaluation, so a short one gives that time. Every answer
is checked against a serial run with the same `batch` that does not sleep.
"""

import logging
import multiprocessing
import time
import zlib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

import nought
import numpy as np
from numpy.typing import NDArray

DIMENSION = 16
WORKERS = 16
SLEEP = 0.02
# The budget, `batch` and `chunksize`. Larger batches need a longer run to fill them.
LAYOUTS = ((1600, 1, 1), (1600, WORKERS, 1), (16000, 16 * WORKERS, 16))


def objective(x: NDArray[np.float64], sleep: float = SLEEP) -> float:
    """A bowl with noise that depends on the point alone, so that every run sees the same."""
    time.sleep(sleep)
    noise = zlib.crc32(x.tobytes()) / 2**31 - 1
    return float(np.sum(np.cosh(x - 1)) + 0.01 * noise)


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
    result = nought.minimize(objective, np.zeros(DIMENSION), budget=budget, seed=1, **options)
    return time.perf_counter() - began, result


def main() -> None:
    seconds, serial = timed(200)
    each = seconds / serial.nfev
    answers = [timed(budget, batch=batch, args=0.0)[1].x for budget, batch, _ in LAYOUTS]
    print(f"A serial evaluation takes {1000 * each:.1f} ms.\n")

    print("| Executor | `budget` | `batch` | `chunksize` | 16 workers, s | Speed-up |")
    print("|---|---|---|---|---|---|")
    for name, executor in executors():
        # Workers start, and import what they need, outside the timing.
        timed(800, batch=4 * WORKERS, executor=executor)
        for (budget, batch, chunksize), answer in zip(LAYOUTS, answers, strict=True):
            seconds, found = timed(budget, batch=batch, chunksize=chunksize, executor=executor)
            if not np.array_equal(found.x, answer):
                raise SystemExit(f"{name} changed the answer")
            figures = f"{seconds:.1f} | {each * found.nfev / seconds:.1f}"
            print(f"| {name} | {budget} | {batch} | {chunksize} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
