"""Rounding against choosing, for docs/hardware.md: python -m tests.benchmarks.bench_codes"""

import time

import numpy as np
from scipy.signal.windows import chebwin

import labkit as lk
from labkit.hardware import choose_codes

HARDWARE = [(6, 0.5), (4, 1.0), (3, 2.0)]  # Phase bits, and the attenuator's step in dB.


def convex(spec, **options):
    return spec, lk.synthesize(spec, "convex", **options).array


def line(count, level_db, half_width, **more):
    """Chebyshev weights with 1 dB to spare. The beam is steered, so that phases need rounding."""
    sides = [[-1, 0.31 - half_width], [0.31 + half_width, 1]]
    spec = lk.Spec([{"u": side, "upper": level_db} for side in sides], {"u": 0.31}, **more)
    array = lk.line_array(chebwin(count, 1 - level_db)).steered(0.31)
    return spec, lk.couple(array, spec.coupling).corrected() if spec.coupling else array


def panel(side, level_db, radius):
    spec = lk.Spec([{"ring": [radius, 1], "upper": level_db}], {"u": 0.03, "v": 0.013})
    taper = chebwin(side, 1 - level_db)
    places = np.indices((side, side)).reshape(2, -1).T / 2
    return spec, lk.Array(places, np.outer(taper, taper).ravel()).steered(0.03, 0.013)


def designs():
    cosecant = [
        {"theta": [0, 180], "upper": 1},
        {"theta": [96, 130], "lower": -1, "upper": 1, "shape": "csc2"},
        {"theta": [0, 84], "upper": -25},
        {"theta": [142, 180], "upper": -25},
    ]
    band = {"frequency": "2.4GHz", "band": ["2.3GHz", "2.5GHz"]}
    yield "Cosecant, 2.3 to 2.5 GHz", *convex(lk.Spec(cosecant, array={"elements": 16}, **band))
    sides = [{"broadside": side, "upper": -30} for side in ([-90, -10], [10, 90])]
    beam = {"broadside": 0, "difference": "x"}
    yield "Difference beam, −30 dB", *convex(lk.Spec(sides, beam, {"elements": 24}))
    around = [{"azimuth": [20, 320], "upper": -25}, {"azimuth": [115, 125], "upper": -50}]
    turn = np.arange(16) * np.pi / 8
    ring = lk.Array(np.column_stack([np.cos(turn), np.sin(turn)]) * 1.1)
    yield "Ring with a −50 dB null", *convex(lk.Spec(around, {"azimuth": 350}), array=ring)
    yield "Coupled dipoles, −25 dB", *line(16, -25, 0.22, coupling={"length": 0.47})
    yield "Line, −35 dB", *line(64, -35, 0.06)
    yield "Panel, −25 dB", *panel(8, -25, 0.55)
    yield "Panel, −35 dB", *panel(20, -35, 0.27)
    yield "Panel, −45 dB", *panel(60, -45, 0.13)


if __name__ == "__main__":
    for name, spec, array in designs():
        cells, seconds = [], []
        for bits, step_db in HARDWARE:
            start = time.process_time()
            chosen = choose_codes(array, spec, phase_bits=bits, step_db=step_db)
            seconds.append(time.process_time() - start)
            cells.append(f"{chosen.rounded_db:z.2f} → {chosen.violation_db:z.2f}")
        row = [name, len(array), f"{chosen.design_db:z.2f}", *cells, f"{max(seconds):.2g}"]
        print("|", " | ".join(map(str, row)).replace("-", "−"), "|", flush=True)
