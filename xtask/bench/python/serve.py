"""The Python side of the benchmarks: one JSON request a line in, one JSON answer a line out."""

import importlib
import json
import platform
import sys
import time
import warnings
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
from accsgd import AccSgd, Array

Objective = Callable[[Array], float]


def with_nought(objective: Objective, start: Array, step: float, budget: int, seed: int) -> Any:
    nought = importlib.import_module("nought")
    return nought.minimize(objective, start, budget=budget, step=step, seed=seed).x


def with_pycma(objective: Objective, start: Array, step: float, budget: int, seed: int) -> Any:
    """Ask and tell with no logging, and none of the stopping tests that `fmin` would run."""
    cma = importlib.import_module("cma")
    strategy = cma.CMAEvolutionStrategy(start, step, {"seed": seed + 1, "verbose": -9})
    for _ in range(budget // strategy.popsize):
        points = strategy.ask()
        strategy.tell(points, [objective(x) for x in points])
    return strategy.mean


class Server:
    """Each public method is a request."""

    method: AccSgd

    def versions(self) -> str:
        pools = importlib.import_module("threadpoolctl").threadpool_info()
        if any(pool["num_threads"] != 1 for pool in pools):
            raise RuntimeError(f"NumPy would use several threads: {pools}")
        blas = ", ".join(f"{pool['internal_api']} for {pool.get('architecture')}" for pool in pools)
        return f"Python {platform.python_version()}, NumPy {np.__version__} ({blas})"

    def start_accsgd(self, rows: list[list[float]], settings: dict[str, Any]) -> None:
        self.method = AccSgd(np.array(rows), **settings)

    def replay_accsgd(self, lengths: list[float], directions: list[float]) -> Any:
        """Runs on the given draws, and returns the answer."""
        method = self.method
        shape = (-1, method.batch, method.dimension)
        for draws in method.prepare(np.reshape(lengths, shape[:2]), np.reshape(directions, shape)):
            method.iterate(*draws)
        return method.x.tolist()

    def time_accsgd(self, iterations: int) -> float:
        """Seconds an iteration."""
        clock = time.perf_counter()
        for draws in islice(self.method.draws, iterations):
            self.method.iterate(*draws)
        return (time.perf_counter() - clock) / iterations

    def minimize(
        self, solver: str, start: list[float], step: float, noise: float, budget: int, seed: int
    ) -> dict[str, Any]:
        """A whole run on a noisy sphere. Its noise is drawn before the clock starts."""
        draws = (noise * np.random.default_rng(seed).standard_normal(budget)).tolist()

        def objective(x: Array) -> float:
            return float(x.dot(x) + draws.pop())

        solve = {"nought": with_nought, "pycma": with_pycma}[solver]
        clock = time.perf_counter()
        x = solve(objective, np.array(start), step, budget, seed)
        seconds = time.perf_counter() - clock
        return {"x": x.tolist(), "seconds": seconds, "evaluations": budget - len(draws)}


def main() -> None:
    warnings.filterwarnings("ignore", "Could not import matplotlib")
    server = Server()
    for line in sys.stdin:
        name, arguments = json.loads(line)
        print(json.dumps(getattr(server, name)(**arguments)), flush=True)


if __name__ == "__main__":
    main()
