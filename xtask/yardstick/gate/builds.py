"""Runs cases on one build of the package, and keeps each outcome for the next comparison."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import multiprocessing
import os
import sys
import warnings
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from . import suites
from .trial import Outcome

# A suite, a case and a seed.
Job = tuple[str, str, int]


def _digest(files: Iterable[Path]) -> str:
    contents = b"".join(file.read_bytes() for file in sorted(files))
    return hashlib.sha256(contents).hexdigest()[:16]


def _enter(site: Path) -> None:
    sys.path.insert(0, str(site))
    warnings.simplefilter("ignore")
    import nought

    if not Path(nought.__file__).is_relative_to(site):
        raise ImportError(f"nought was imported from {nought.__file__}, not from {site}")


def _run(folders: suites.Folders, job: Job) -> Outcome:
    return suites.run(*job, folders)


class Build:
    """The package that is installed in the folder `site`."""

    def __init__(self, site: Path, cache: Path) -> None:
        self.site, self.cache = site, cache
        self.digest = _digest(file for file in (site / "nought").iterdir() if file.is_file())

    def outcomes(self, name: str, jobs: list[Job], folders: suites.Folders) -> list[Outcome]:
        """Those of `jobs`, which are of the suite `name`."""
        path = self.cache / f"{self.digest}-{name}-{_digest(suites.sources(name))}.jsonl"
        lines = path.read_text().splitlines() if path.exists() else []
        known = {tuple(job): Outcome(**fields) for job, fields in map(json.loads, lines)}
        missing = [job for job in jobs if job not in known]
        # A fresh interpreter, since one can import only one build.
        context = multiprocessing.get_context("spawn")
        self.cache.mkdir(parents=True, exist_ok=True)
        with (
            ProcessPoolExecutor(os.cpu_count(), context, _enter, (self.site,)) as pool,
            path.open("a", buffering=1) as record,
        ):
            for job, outcome in zip(
                missing, pool.map(partial(_run, folders), missing), strict=True
            ):
                known[job] = outcome
                record.write(json.dumps([job, dataclasses.asdict(outcome)]) + "\n")
        return [known[job] for job in jobs]
