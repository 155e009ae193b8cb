"""Ctrl-C while the `labkit` command loads its libraries gives one line, and no traceback.

Python imports the package before the command's `main` can catch anything, so this module is the
package's first import. In any other program it does nothing.
"""

import os
import signal
import sys


def _is_command() -> bool:
    if sys.argv[:1] == ["-m"]:  # Python is still looking for the module that follows -m.
        return sys.orig_argv[-len(sys.argv)].removeprefix("-m") == "labkit"
    return os.path.basename("".join(sys.argv[:1])) in ("labkit", "labkit.exe")


def _leave(*_: object) -> None:
    os.write(2, b"labkit: interrupted.\n")
    os._exit(130)  # An exception would reach a library that is half loaded.


def started() -> None:
    """Give Ctrl-C its usual meaning again."""
    if signal.getsignal(signal.SIGINT) is _leave:
        signal.signal(signal.SIGINT, signal.default_int_handler)


if _is_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _leave)
