"""Times an objective that sleeps for 20 ms in 16 variables, alone and on 16 workers.

Each speed-up is over a serial run with the same `batch`, which gives the same answer.
"""

import argparse
import logging
import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

import nought
import numpy as np
from numpy.typing import NDArray

DIMENSION = 16
WORKERS = 16
SLEEP = 0.02


def objective(x: NDArray[np.float64]) -> float:
    """A bowl with noise that depends on the point alone, so that every run sees the same."""
    time.sleep(SLEEP)
    return float(np.sum(np.cosh(x - 1)) + 0.01 * np.sin(1e6 * np.sum(x)))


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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=1600)
    budget = parser.parse_args().budget
    layouts = [(1, 1), (WORKERS, 1), (4 * WORKERS, 4)]
    serial = {batch: timed(budget, batch=batch) for batch, _ in layouts}

    print("| Executor | `batch` | `chunksize` | Serial, s | 16 workers, s | Speed-up |")
    print("|---|---|---|---|---|---|")
    for name, executor in executors():
        # Workers start, and import what they need, outside the timing.
        timed(budget // 2, batch=4 * WORKERS, executor=executor)
        for batch, chunksize in layouts:
            alone, expected = serial[batch]
            seconds, found = timed(budget, batch=batch, chunksize=chunksize, executor=executor)
            if not np.array_equal(found.x, expected.x):
                raise SystemExit(f"{name} changed the answer")
            figures = f"{alone:.1f} | {seconds:.2f} | {alone / seconds:.1f}"
            print(f"| {name} | {batch} | {chunksize} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
