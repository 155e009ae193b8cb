"""`collapse` as published: a spec's beam in the terms of `paper.design`, and its result.

The spreading is the paper's plain least squares, and the cuts keep the paper's ripple.
"""

from itertools import product

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InfeasibleError
from labkit.core.measure import TOLERANCE_DB
from labkit.core.spec import Spec
from labkit.core.violation import violation
from labkit.methods.bruintjes import design, paper
from labkit.methods.bruintjes.footprint import Footprint, footprint

SIDELOBE_DB = -30.0  # What the paper asks of each cut. A deeper mask asks for its own level.
_ORDERS = (4, 3, 2)  # The longest cut, in widths of the array. At 4 the paper's hexagon has 57.
_WIDTHS = 3  # How many counts of filled roots are tried.


def check_spec(spec: Spec, method: str) -> None:
    """Refuse all but one beam from a planar lattice."""
    design.check_spec(spec)


def collapse(
    spec: Spec, *, tolerance_db: float = TOLERANCE_DB, progress: Progress = silent
) -> Design:
    """The paper's five steps, for the first of a few settings to meet the mask, or the closest.

    `details` holds the `sides`, `most` and `sidelobe_db` that `paper.design` was given.
    """
    array, beam, lattice = spec.array.planar_array(), footprint(spec), spec.array.lattice
    assert lattice is not None
    slope_x, slope_y = (beam.region and beam.region.slope) or (0.0, 0.0)
    positions, sidelobe_db = array.positions[:, :2], min(SIDELOBE_DB, beam.sidelobes_db)
    rows = int(np.ptp(lattice.indices(Array(positions - positions[0])), axis=0).max())
    settings = list(product(_ORDERS, _filled_choices(beam, array.aperture)))
    steps, failure = [], ""
    for index, (order, filled) in enumerate(settings, 1):
        sides, most = (1, -1) * (filled // 2), order * rows + 1
        name = f"{filled} filled roots, cuts of up to {most} places"
        try:
            _, weights = paper.design(
                positions, lattice.basis, (slope_x, slope_y), sides, most, sidelobe_db=sidelobe_db
            )
        except (ValueError, IndexError) as error:  # The second, if a cut has too few roots.
            failure = str(error)
            progress(Step(index, len(settings), f"{name}: a cut could not be shaped"))
            continue
        found = Array(positions, weights, spec.element).steered(*beam.centre).normalized()
        miss_db = violation(found, spec).db
        given = {"sides": sides, "most": most, "sidelobe_db": sidelobe_db, "violation_db": miss_db}
        steps.append(Step(index, len(settings), f"{name}: {miss_db:.2f} dB", found, given))
        progress(steps[-1])
        if miss_db <= tolerance_db:
            break
    if not steps:
        raise InfeasibleError(f"As published, no setting could shape every cut. {failure}")
    best = min(steps, key=lambda step: step.details["violation_db"])
    assert best.array is not None
    ours = [
        f"{len(best.details['sides'])} filled roots, on alternate sides of the circle",
        f"every cut of up to {best.details['most']} places from 0° to 180°",
        f"sidelobes of {sidelobe_db:.3g} dB in each cut",
    ]
    if spec.element:
        ours.append("to shape the array factor alone, without the element's pattern")
    reason = "The cuts were shaped, and spread over the plane by least squares."
    details = {**best.details, "choices": tuple(ours)}
    return Design(best.array, spec, "collapse", reason, tuple(steps), details)


def _filled_choices(beam: Footprint, length: float) -> list[int]:
    """Even counts of filled roots, nearest first to what the beam's width asks of a cut."""
    if beam.region is None:
        return [0]
    guess = beam.likely_filled(length)
    counts = range(0, int(max(guess, 0)) + 2 * _WIDTHS, 2)
    return sorted(counts, key=lambda count: abs(count - guess))[:_WIDTHS]
