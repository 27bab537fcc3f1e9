"""Our own functions with several basins, whose best one is hard to come upon."""

from __future__ import annotations

import numpy as np
from case import Point

from .study import Draw, Study, in_box

WELLS = 8


def wells(draw: Draw) -> Study:
    """Tilted Gaussian wells in the unit cube, of which the deepest has the value 0.

    In `edge-d3` that lies at or near a face in most variables. In `far-d3` it lies across the cube
    from a wider one that is nearly as deep.
    """
    (kind, size), rng = draw.name.split("-d"), draw.rng
    d = int(size)
    centres, depths = rng.uniform(0.1, 0.9, (WELLS, d)), rng.uniform(0.3, 0.8, WELLS)
    widths = np.sqrt(d) * rng.uniform(0.06, 0.16, (WELLS, 1)) * rng.uniform(0.7, 1.4, (WELLS, d))
    turns = np.linalg.qr(rng.normal(size=(WELLS, d, d)))[0]
    corner, depths[0] = rng.integers(2, size=d), 1
    if kind == "edge":
        gaps = np.where(rng.random(d) < 0.7, rng.choice([0, 0.02, 0.05], d), centres[0])
        centres[0] = abs(corner - gaps)
    else:
        centres[0] = abs(corner - rng.uniform(0.1, 0.25, d))
        centres[1], depths[1], widths[1] = 1 - centres[0], 0.9, 1.5 * widths[0]

    def truth(x: Point) -> float:
        offsets = np.einsum("kij,kj->ki", turns, x - centres) / widths
        return float(1 - np.max(depths * np.exp(-(offsets**2).sum(1) / 2)))

    return in_box(draw, truth, [0] * d, [1] * d)
