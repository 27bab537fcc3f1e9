"""From a case's name to its problem."""

from __future__ import annotations

import shutil
import zlib
from pathlib import Path

import numpy as np

from .classic import classic, few
from .lab import lab
from .packaged import bbob, biobj, cutest, flags, pymoo
from .programs import PROGRAMS, program
from .study import Draw, Study
from .training import circuit, pendulum
from .wells import wells
from .yahpo import FILES, yahpo

_GLOBAL = (classic, few, wells, bbob)
SOURCES = {
    source.__name__: source
    for source in (yahpo, lab, *_GLOBAL, biobj, flags, pymoo, cutest, circuit, pendulum, program)
}


def missing(case: str, data: Path | None) -> list[str]:
    """The files that a case reads and the folder `data` lacks, or a program that it runs."""
    source, name, *_ = case.split("/")
    if name in PROGRAMS and not shutil.which(PROGRAMS[name]):
        return [f"the program {PROGRAMS[name]}"]
    models = [f"{name.split(':')[0]}/{file}" for file in FILES]
    needed = {"lab": [f"{name}.csv"], "yahpo": models}.get(source, [])
    return [
        f"{file} in the folder of --studies"
        for file in needed
        if data is None or not (data / file).is_file()
    ]


def load(case: str, seed: int, data: Path | None) -> Study:
    if absent := missing(case, data):
        raise FileNotFoundError(f"{case} needs {absent[0]}")
    source, name, variant, budget = case.split("/")
    rng = np.random.default_rng([seed, zlib.crc32(case.encode())])
    return SOURCES[source](Draw(name, variant, int(budget), seed, rng, data or Path()))
