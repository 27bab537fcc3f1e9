"""The report of a run, as `nought report` writes it."""

import os
from os import PathLike

from . import _nought
from ._optimizer import Optimizer


def report(
    run: Optimizer | str | PathLike[str],
    html: str | PathLike[str] | None = None,
    *,
    csv: str | PathLike[str] | None = None,
) -> None:
    """Writes a page that shows which parameters matter, or a table of every evaluation.

    Args:
        run: The path of a journal, which may still be growing, or an `Optimizer`.
        html: Where the page goes. If neither is given, it goes beside the journal as `PATH.html`.
        csv: Where the table goes.
    """
    if isinstance(run, Optimizer):
        if html is None and csv is None:
            raise ValueError("give html or csv, the file to write")
        _nought.report(run._run, "A run of nought", html, csv)
    elif isinstance(run, str | PathLike):
        html = f"{os.fspath(run)}.html" if html is None and csv is None else html
        title = os.path.basename(run).encode(errors="replace").decode()
        _nought.report(run, title, html, csv)
    else:
        raise TypeError(
            f"run is a {type(run).__name__}; give an Optimizer, or pass journal=PATH to `minimize` "
            "and give that path"
        )
