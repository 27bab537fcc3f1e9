"""The classic functions with many basins."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from case import Function, Point

from .study import Draw, Study, in_box

HARTMANN_WIDTHS = np.array(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
)
HARTMANN_WELLS = 1e-4 * np.array(
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
)
SHEKEL_WELLS = np.array([[4, 4, 4, 4], [1, 1, 1, 1], [8, 8, 8, 8], [6, 6, 6, 6], [3, 7, 3, 7]])


def hartmann(x: Point) -> Any:
    return -np.exp(-(HARTMANN_WIDTHS * (x - HARTMANN_WELLS) ** 2).sum(1)) @ [1, 1.2, 3, 3.2]


def shekel(x: Point) -> Any:
    return -(1 / (((x - SHEKEL_WELLS) ** 2).sum(1) + np.array([0.1, 0.2, 0.2, 0.4, 0.4]))).sum()


def levy(x: Point) -> Any:
    w = 1 + (x - 1) / 4
    middle = ((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)).sum()
    last = (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)
    return np.sin(np.pi * w[0]) ** 2 + middle + last


def ackley(x: Point) -> Any:
    funnel = 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2)))
    return 20 + np.e - funnel - np.exp(np.cos(2 * np.pi * x).mean())


def styblinski(x: Point) -> Any:
    return (x**4 - 16 * x**2 + 5 * x).sum() / 2


def michalewicz(x: Point) -> Any:
    return -(np.sin(x) * np.sin(np.arange(1, len(x) + 1) * x**2 / np.pi) ** 20).sum()


def schwefel(x: Point) -> Any:
    return -(x * np.sin(np.sqrt(abs(x)))).sum()


def eggholder(x: Point) -> Any:
    a, b = x[0], x[1] + 47
    return -b * np.sin(np.sqrt(abs(a / 2 + b))) - a * np.sin(np.sqrt(abs(a - b)))


# Each function, and the ends of its usual range.
FUNCTIONS: dict[str, tuple[Function, float, float]] = {
    "hartmann": (hartmann, 0, 1),
    "shekel": (shekel, 0, 10),
    "levy": (levy, -10, 10),
    "ackley": (ackley, -32, 32),
    "styblinski": (styblinski, -5, 5),
    "michalewicz": (michalewicz, 0, np.pi),
    "schwefel": (schwefel, -500, 500),
    "eggholder": (eggholder, -512, 512),
}


def classic(draw: Draw) -> Study:
    """`levy-d4`, with no start. Each seed stretches the box, so that its middle means nothing."""
    name, d = draw.name.split("-d")
    function, low, high = FUNCTIONS[name]
    below, above = 0.15 * (high - low) * draw.rng.random((2, int(d)))
    return in_box(draw, lambda x: float(function(x.clip(low, high))), low - below, high + above)


def few(draw: Draw) -> Study:
    """`hartmann-d6-50`: a classic function of 6 among 50 variables. The others do nothing."""
    name, d = draw.name.rsplit("-", 1)
    inner = classic(replace(draw, name=name))
    (low, high), used = inner.box, draw.rng.permutation(int(d))[: len(inner.space)]

    def truth(shares: Point) -> float:
        return inner.truth(inner.named(low + shares[used] * (high - low)))

    return in_box(draw, truth, [0] * int(d), [1] * int(d))
