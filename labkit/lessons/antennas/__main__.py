"""Remake the lesson's stored NEC results: ``python3 run.py nec``."""

import sys

from labkit.core.errors import LabkitError
from labkit.lessons.antennas.stored_nec import store

if __name__ == "__main__":
    try:
        store()
    except LabkitError as error:
        sys.exit(str(error))
