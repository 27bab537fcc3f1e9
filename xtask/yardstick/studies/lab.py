"""Laboratories' tables of every combination of some settings."""

from __future__ import annotations

import csv
from functools import cache
from pathlib import Path

import numpy as np
from case import Point

from .study import Draw, Params, Study, Variable

# The sign that makes each of a table's last columns a loss. Other tables end with one yield.
SIGNS = {"perovskites": [1], "lnp3": [-1, -1, 1], "redoxmers": [1, 1, 1]}


@cache
def _read(path: Path) -> dict[tuple[str, ...], Point]:
    signs = SIGNS.get(path.stem, [-1])
    rows = filter(None, csv.reader(path.read_text().splitlines()))
    return {tuple(row[: -len(signs)]): np.array(row[-len(signs) :], float) * signs for row in rows}


def lab(draw: Draw) -> Study:
    """The variant `batch5` runs five experiments at once, and `front` keeps every objective.

    Each seed shuffles the options. A column of numbers becomes the index of its level, and a
    combination that was not measured has the worst value.
    """
    table = _read(draw.data / f"{draw.name}.csv")
    space, levels = {}, {}
    for i, column in enumerate(zip(*table, strict=True)):
        name, distinct = f"v{i}", sorted(set(column))
        try:
            levels[name] = sorted(distinct, key=float)
            space[name] = Variable(0, len(distinct) - 1, integer=True)
        except ValueError:
            space[name] = Variable(options=list(map(str, draw.rng.permutation(distinct))))
    worst = np.max(list(table.values()), axis=0)

    def outputs(params: Params) -> tuple[float, ...]:
        key = (levels[k][int(params[k])] if k in levels else params[k] for k in space)
        return tuple(map(float, table.get(tuple(key), worst)))

    def first(params: Params) -> float:
        return outputs(params)[0]

    if draw.variant == "front":
        return Study(space, outputs, outputs, draw.budget, objectives=len(worst))
    return Study(space, first, first, draw.budget, batch=int(draw.variant.removeprefix("batch")))
