"""The Python side of the benchmarks: one JSON request a line in, one JSON answer a line out."""

import contextlib
import importlib
import json
import os
import platform
import sys
import time
import warnings
from typing import Any

import numpy as np
from accsgd import AccSgd, Array
from solvers import SOLVERS

CORES = sorted(os.sched_getaffinity(0)) if sys.platform == "linux" else []


def confine(process: int, cores: list[int]) -> None:
    if sys.platform == "linux":
        os.sched_setaffinity(process, cores)


class Server:
    """Each public method is a request."""

    def __init__(self) -> None:
        self.methods: dict[str, AccSgd] = {}

    def release(self) -> None:
        """Gives the caller all its cores again."""
        confine(os.getppid(), CORES)

    def versions(self) -> str:
        pools = importlib.import_module("threadpoolctl").threadpool_info()
        if any(pool["num_threads"] != 1 for pool in pools):
            raise RuntimeError(f"NumPy would use several threads: {pools}")
        blas = ", ".join(f"{pool['internal_api']} for {pool.get('architecture')}" for pool in pools)
        return f"Python {platform.python_version()}, NumPy {np.__version__} ({blas})"

    def start_accsgd(self, peer: str, rows: list[list[float]], settings: dict[str, Any]) -> None:
        module = importlib.import_module({"NumPy": "accsgd", "JAX": "accsgd_jax"}[peer])
        self.methods[peer] = module.AccSgd(np.array(rows), **settings)

    def replay_accsgd(self, peer: str, draws: dict[str, list[float]]) -> Any:
        """Runs on the given draws, and returns the answer."""
        method = self.methods[peer]
        shape = (-1, method.batch, method.dimension)
        lengths, directions = draws["lengths"], draws["directions"]
        method.replay(np.reshape(lengths, shape[:2]), np.reshape(directions, shape))
        return method.state.x.tolist()

    def time_accsgd(self, peer: str, iterations: int) -> float:
        """Seconds an iteration."""
        clock = time.perf_counter()
        self.methods[peer].run(iterations)
        return (time.perf_counter() - clock) / iterations

    def minimize(
        self, solver: str, start: list[float], step: float, noise: float, budget: int, seed: int
    ) -> dict[str, Any]:
        """A whole run on a noisy sphere. Its noise is drawn before the clock starts."""
        draws = (noise * np.random.default_rng(seed).standard_normal(2 * budget)).tolist()

        def objective(x: Array) -> float:
            return float(x.dot(x) + draws.pop())

        clock = time.perf_counter()
        x = SOLVERS[solver](objective, np.array(start), step, budget, seed)
        seconds = time.perf_counter() - clock
        return {"x": x.tolist(), "seconds": seconds, "evaluations": 2 * budget - len(draws)}

    def gaussian_process(self, **arrays: list[Any]) -> Any:
        module = importlib.import_module("gaussian_process")
        return module.fit_and_predict(**{name: np.array(array) for name, array in arrays.items()})


def main() -> None:
    # JAX has no sure switch for one thread, so it gets one core. Cores differ in speed from one
    # second to the next, so the caller is timed on the same one.
    confine(0, CORES[-1:])
    warnings.simplefilter("ignore")
    server = Server()
    for line in sys.stdin:
        name, arguments = json.loads(line)
        confine(os.getppid(), CORES[-1:])
        with contextlib.redirect_stdout(sys.stderr):
            answer = getattr(server, name)(**arguments)
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
