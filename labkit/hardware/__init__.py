"""What real hardware does to an array: few bits, random errors and failed elements.

`quantize` and `fail` give a new array, to measure like any other. `choose_codes` does better than
rounding, and `labkit.write_table` writes its `Settings` as the table that is built. `Errors`
describes random errors; `error_band` shows how far they spread the pattern, and `error_violations`
how many builds still meet a mask. Taught in the notebook 06-studio.
"""

from labkit.hardware.codes import Settings, choose_codes
from labkit.hardware.faults import MAX_TRIALS as MAX_TRIALS
from labkit.hardware.faults import Errors, error_band, error_violations, fail, quantize

__all__ = [
    "Errors",
    "Settings",
    "choose_codes",
    "error_band",
    "error_violations",
    "fail",
    "quantize",
]
