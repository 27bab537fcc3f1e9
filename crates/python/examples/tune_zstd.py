"""Trades the size of a file under zstd against the time that it takes.

    python tune_zstd.py FILE            prints the front
    python tune_zstd.py FILE SECONDS    prints the smallest setting within that time

It needs the package `zstandard`.
"""

import sys
import time
from pathlib import Path
from typing import Any

import nought
import zstandard

VARIABLES = {
    "strategy": nought.Integer(1, 9),
    "window_log": nought.Integer(10, 24),
    "hash_log": nought.Integer(6, 22),
    "chain_log": nought.Integer(6, 22),
    "search_log": nought.Integer(1, 9),
    "min_match": nought.Integer(3, 7),
    "target_length": nought.Integer(1, 999, log=True),
}


def compress(params: dict[str, Any], data: bytes) -> dict[str, float]:
    """The size is exact, and the time is noisy."""
    settings = zstandard.ZstdCompressionParameters(**params)
    began = time.perf_counter()
    size = len(zstandard.ZstdCompressor(compression_params=settings).compress(data))
    return {"bytes": size, "seconds": time.perf_counter() - began}


def main() -> None:
    """Runs on the file that the command line names."""
    data, limit = Path(sys.argv[1]).read_bytes(), sys.argv[2:]
    goals: dict[str, Any] = {"objectives": {"bytes": "min", "seconds": "min"}}
    if limit:
        goals = {"objectives": "bytes", "limits": {"seconds": (None, float(limit[0]))}}
    result = nought.minimize(compress, VARIABLES, args=(data,), budget=100, **goals)
    if front := result.front:
        for k, (size, seconds) in enumerate(front.values):
            error, params = front.standard_errors[k, 1], (front.params or [])[k]
            print(f"{size:.0f} bytes in {seconds:.5f} ± {error:.5f} s: {params}")
    else:
        print(result.outputs, result.params, *result.warnings, sep="\n")


if __name__ == "__main__":
    main()
