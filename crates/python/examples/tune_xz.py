"""Finds the options with which xz packs a file smallest: `python tune_xz.py FILE`."""

import lzma
import sys
from pathlib import Path
from typing import Any

import nought

FINDERS = {"bt4": lzma.MF_BT4, "bt3": lzma.MF_BT3, "bt2": lzma.MF_BT2, "hc4": lzma.MF_HC4}
# Each starts where xz does by default.
OPTIONS: dict[str, nought.Integer | nought.Choice] = {
    "lc": nought.Integer(0, 4, start=3),
    "lp": nought.Integer(0, 4, start=0),
    "pb": nought.Integer(0, 4, start=2),
    "nice": nought.Integer(4, 273, log=True, start=64),
    "mf": nought.Choice(list(FINDERS)),
}


def size(options: dict[str, Any], data: bytes) -> int:
    chain = {name: options[name] for name in ("lc", "lp", "pb")}
    chain |= {"id": lzma.FILTER_LZMA2, "nice_len": options["nice"], "mf": FINDERS[options["mf"]]}
    return len(lzma.compress(data, filters=[chain]))


if __name__ == "__main__":
    result = nought.minimize(
        size,
        OPTIONS,
        args=Path(sys.argv[1]).read_bytes(),
        # xz refuses more than four bits of context.
        constraints={"type": "ineq", "fun": lambda options: 4 - options["lc"] - options["lp"]},
        budget=70,
        seed=1,
    )
    best = ",".join(f"{name}={value}" for name, value in result["params"].items())
    print(f"xz --lzma2={best}: {result.fun:.0f} bytes, from {result.start_value:.0f}")
