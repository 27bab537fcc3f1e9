"""Real programs on generated instances. An answer is scored on instances that no solver saw.

Their costs are counts, so that a run repeats: MiniSat's propagations, and the bytes that xz and
zstd write.
"""

from __future__ import annotations

import lzma
import re
import subprocess
from collections.abc import Callable
from functools import cache
from statistics import fmean

import numpy as np

from .study import Draw, Params, Study, Variable

TRAINING, HELD_OUT = 25, 80
# The program that each problem runs, if Python does not have it.
PROGRAMS = {"minisat-random": "minisat", "minisat-colouring": "minisat", "zstd-logs": "zstd"}
Rng = np.random.Generator
# Each parameter with its default.
Tunable = dict[str, tuple[Variable, object]]

MINISAT: Tunable = {
    "var-decay": (Variable(0.6, 0.999), 0.95),
    "cla-decay": (Variable(0.8, 0.9999), 0.999),
    "rnd-freq": (Variable(0, 0.3), 0.0),
    "rinc": (Variable(1.1, 4), 2.0),
    "rfirst": (Variable(5, 2000, log=True, integer=True), 100),
    "phase-saving": (Variable(options=["2", "1", "0"]), "2"),
    "ccmin-mode": (Variable(options=["2", "1", "0"]), "2"),
    "restarts": (Variable(options=["-luby", "-no-luby"]), "-luby"),
    "elimination": (Variable(options=["-elim", "-no-elim"]), "-elim"),
}
XZ: Tunable = {
    "lc": (Variable(0, 4, integer=True), 3),
    "lp": (Variable(0, 4, integer=True), 0),
    "pb": (Variable(0, 4, integer=True), 2),
    "nice_len": (Variable(4, 273, log=True, integer=True), 64),
    "mf": (Variable(options=["BT4", "BT3", "BT2", "HC4", "HC3"]), "BT4"),
    "mode": (Variable(options=["NORMAL", "FAST"]), "NORMAL"),
    "delta": (Variable(0, 16, integer=True), 0),
}
STRATEGIES = ["2", "1", "3", "4", "5", "6"]
ZSTD: Tunable = {
    "wlog": (Variable(10, 20, integer=True), 17),
    "clog": (Variable(6, 18, integer=True), 15),
    "hlog": (Variable(6, 18, integer=True), 16),
    "slog": (Variable(1, 6, integer=True), 1),
    "mml": (Variable(3, 7, integer=True), 5),
    "tlen": (Variable(1, 256, log=True, integer=True), 1),
    "strat": (Variable(options=STRATEGIES), "2"),
}


def _dimacs(variables: int, clauses: list[list[int]]) -> bytes:
    lines = (" ".join(map(str, [*clause, 0])) for clause in clauses)
    return "\n".join([f"p cnf {variables} {len(clauses)}", *lines, ""]).encode()


def _random_formula(rng: Rng) -> bytes:
    """3-SAT at the ratio of clauses where it is hardest."""
    n = int(rng.integers(70, 150))
    picks = (rng.choice(n, 3, replace=False) + 1 for _ in range(round(4.26 * n)))
    return _dimacs(n, [(pick * rng.choice([-1, 1], 3)).tolist() for pick in picks])


def _colouring(rng: Rng) -> bytes:
    """Four colours for a random graph that they seldom suffice for."""
    n = int(rng.integers(35, 70))
    clauses = [[4 * v + c for c in range(1, 5)] for v in range(n)]
    for _ in range(round(4.8 * n)):
        a, b = rng.choice(n, 2, replace=False).tolist()
        clauses += [[-4 * a - c, -4 * b - c] for c in range(1, 5)]
    return _dimacs(4 * n, clauses)


def _records(rng: Rng) -> bytes:
    """A logger's table of a time, a drifting reading and a state, in 12 bytes a row."""
    n = int(10 ** rng.uniform(1.3, 3.5))
    time = np.cumsum(rng.poisson(rng.uniform(5, 300), n))
    reading = 30_000 + np.cumsum(rng.normal(0, rng.uniform(1, 40), n))
    return np.column_stack([time, reading, rng.zipf(2.5, n)]).astype("<u4").tobytes()


def _logs(rng: Rng) -> bytes:
    """A web server's lines, over a vocabulary of its own."""
    n = int(10 ** rng.uniform(1, 3.3))
    words = [bytes(rng.integers(97, 123, rng.integers(3, 10)).tolist()).decode() for _ in range(60)]
    columns = (
        np.cumsum(rng.poisson(40, n)),
        *(rng.zipf(1.4, (3, n)) % 60),
        rng.integers(9999, size=n),
    )
    line = '{} 10.0.0.{} "GET /{}/{}.html" 200 {}\n'
    return "".join(
        line.format(t, h, words[a], words[b], k) for t, h, a, b, k in zip(*columns, strict=True)
    ).encode()


def _minisat(params: Params, formula: bytes) -> float:
    flags = [it if str(it).startswith("-") else f"-{name}={it}" for name, it in params.items()]
    printed = subprocess.run(["minisat", *flags], input=formula, capture_output=True, check=False)
    return float(re.findall(rb"propagations +: (\d+)", printed.stdout)[0])


def _xz(params: Params, data: bytes) -> float:
    chain = {name: params[name] for name in ("lp", "pb", "nice_len")}
    # xz refuses more than four bits of context.
    chain |= {
        "id": lzma.FILTER_LZMA2,
        "dict_size": 1 << 16,
        "lc": min(params["lc"], 4 - params["lp"]),
    }
    chain |= {name: getattr(lzma, f"{name.upper()}_{params[name]}") for name in ("mf", "mode")}
    delta = [{"id": lzma.FILTER_DELTA, "dist": params["delta"]}] if params["delta"] else []
    return len(lzma.compress(data, filters=[*delta, chain]))


def _zstd(params: Params, data: bytes) -> float:
    command = [
        "zstd",
        "--single-thread",
        "--zstd=" + ",".join(f"{k}={v}" for k, v in params.items()),
    ]
    return len(subprocess.run(command, input=data, capture_output=True, check=True).stdout)


_PROBLEMS: dict[str, tuple[Tunable, Callable[[Params, bytes], float], Callable[[Rng], bytes]]] = {
    "minisat-random": (MINISAT, _minisat, _random_formula),
    "minisat-colouring": (MINISAT, _minisat, _colouring),
    "xz-records": (XZ, _xz, _records),
    "zstd-logs": (ZSTD, _zstd, _logs),
}


@cache
def _held_out(name: str) -> list[bytes]:
    rng = np.random.default_rng(0)
    return [_PROBLEMS[name][2](rng) for _ in range(HELD_OUT)]


def program(draw: Draw) -> Study:
    """Each seed has instances of its own to tune on."""
    tunable, run, generate = _PROBLEMS[draw.name]
    return Study(
        {name: variable for name, (variable, _) in tunable.items()},
        run,
        lambda params: fmean(run(params, instance) for instance in _held_out(draw.name)),
        draw.budget,
        instances=[generate(draw.rng) for _ in range(TRAINING)],
        defaults={name: default for name, (_, default) in tunable.items()},
    )
