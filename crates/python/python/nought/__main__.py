"""The `nought` command, which `python -m nought` also runs."""

import signal
import sys

from ._nought import command


def _main() -> int:
    # The command catches Ctrl-C itself, and would pass it on to Python's handler.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return command(sys.argv[1:], [sys.executable, "-m", "nought"])


if __name__ == "__main__":
    sys.exit(_main())
