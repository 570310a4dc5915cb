"""The command `smcce`."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command on the process's arguments, and gives its exit status."""
    # The command has a use of its own for Ctrl-C.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(sys.argv)


if __name__ == "__main__":
    sys.exit(main())
