"""The table of leads.

A lead is a peer's error over ours, capped either way; leads are averaged geometrically. `best` is
the best peer chosen case by case with hindsight, which no user could do.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np


class Row(NamedTuple):
    case: str
    group: str
    ours: float
    theirs: dict[str, float]


def show(rows: Iterable[Row], cap: float, level: float) -> None:
    """Prints each row, then the leads by group and by peer. A lead of `level` is a draw."""
    peers, groups = defaultdict(list), defaultdict(list)
    for case, group, ours, theirs in rows:
        best, least = min(theirs.items(), key=lambda item: item[1])
        print(f"{case:40} {ours:8.1e}   {best:18} {least:8.1e}   lead {least / ours:.2g}")
        for peer, error in {**theirs, "best": least}.items():
            peers[peer].append(error / ours)
        groups[f"{group}, against best"].append(least / ours)
    order = sorted(peers, key=lambda name: name == "best")
    for title, uncapped in (groups | {f"against {peer}": peers[peer] for peer in order}).items():
        leads = np.clip(uncapped, 1 / cap, cap)
        print(
            f"{title}: lead {np.exp(np.log(leads).mean()):.3g}, "
            f"level or ahead in {(leads >= level).sum()} of {len(leads)}, "
            f"over 10 times behind in {(leads < 0.1).sum()}"
        )
