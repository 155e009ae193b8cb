"""What several methods refuse, each with one sentence that names the cause."""

import numpy as np

from labkit.core.array import Array
from labkit.core.errors import InputError
from labkit.core.field import steering_matrix
from labkit.core.measure import measure
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.methods.tools.target import factor_bounds_db, lit_directions, lit_levels

_MOST_ALIASES = 2000  # So many repeats of the pattern mean lengths in the wrong unit.
_DARK = 1e-6  # An element's field under this is a null, which no weights can fill.
_ROUNDING = 1e-6  # Relative slack on a limit, for positions that went through a file.
_SAME = 1e-9  # Directions, or levels in dB, that differ by rounding alone.
# Between the directions that are checked. An element's pattern varies more slowly than a mask.
_ELEMENT_STEP = {"line": 0.002, "plane": 0.05, "sphere": 0.05}
_GRATING_STEP = {"line": 0.001, "plane": 0.01}


def check_lit(spec: Spec, array: Array | None = None) -> None:
    """Refuse a mask that wants power where the array's elements, or else the spec's, have none."""
    element = array.element if array and array.element else spec.element
    if element is None:
        return
    lit = lit_levels(spec, _ELEMENT_STEP[spec.kind])[0]
    if spec.difference:  # The element may well share its null.
        lit = lit[:, 1:]
    elements = array if array and isinstance(element, tuple) else Array([0.0], element=element)
    dark = np.flatnonzero(np.abs(steering_matrix(elements, *lit)).max(axis=1) < _DARK)
    if len(dark):
        where = spec.direction_text(*lit[:, dark[0]])
        raise InputError(
            f"The element pattern has a null at {where}: it radiates nothing there, where the "
            "mask asks for a beam."
        )


def check_depth(spec: Spec, most_db: float, what: str) -> None:
    """Refuse a mask whose levels span more than `what` has the digits for."""
    bounds = [bound for r in spec.regions for bound in (r.lower, r.upper) if bound is not None]
    depth = np.ptp(np.hstack([*bounds, *([0.0] if spec.beam else [])]))
    if depth > most_db:
        other = ", or try convex" + " with a number as array.spacing" * (
            spec.array.spacing == "best"
        )
        raise InputError(
            f"The mask spans {depth:g} dB, and {what} is accurate over {most_db:g} dB: raise its "
            f"deepest bound{other}."
        )


def check_fixed(array: Array, spec: Spec) -> None:
    """Refuse elements that break the spec's limits where they stand, if they cannot be moved."""
    limits = spec.array
    if limits.aperture and array.aperture > limits.aperture * (1 + _ROUNDING):
        raise InputError(
            f"The elements do not fit: they are {spec.length_text(array.aperture)} across, over "
            f"array.aperture ({spec.length_text(limits.aperture)}), and this method cannot move "
            "them."
        )
    closest = (limits.min_spacing or 0) * (1 - _ROUNDING)
    if closest and (gap := measure(array).min_spacing) < closest:
        raise InputError(
            f"The closest elements are {spec.length_text(gap)} apart, under array.min_spacing "
            f"({spec.length_text(limits.min_spacing or 0)}), and this method cannot move them: "
            "raise the spacing."
        )


def lattice_basis(spec: Spec) -> Reals:
    """The two steps of the spec's lattice, as rows. A line's second step is never taken."""
    return spec.array.lattice.basis if spec.array.lattice else np.diag([spec.array.step, 1.0])


def mask_reach(spec: Spec) -> float:
    """The radius that holds the mask and visible space."""
    corners = [np.hypot(*np.abs(r.box).reshape(2, 2).max(axis=1)) for r in spec.regions if r.box]
    return float(max(1.0, *corners, *(np.abs(region.u_span).max() for region in spec.regions)))


def alias_steps(spec: Spec, basis: Reals) -> Reals:
    """The (u, v) steps by which a lattice's pattern repeats within the mask, shortest first."""
    most = np.floor(mask_reach(spec) * np.linalg.norm(basis, axis=1) + 0.5) * [1, spec.dims - 1]
    if np.prod(2 * most + 1) > _MOST_ALIASES:
        raise InputError(
            f"The elements are so far apart that the pattern repeats over {_MOST_ALIASES} times "
            "inside the mask; are the steps in wavelengths?"
        )
    steps = np.mgrid[-most[0] : most[0] + 1, -most[1] : most[1] + 1].reshape(2, -1).T
    steps = steps @ np.linalg.inv(basis).T
    return steps[np.argsort(np.linalg.norm(steps, axis=1), kind="stable")]


def grating_conflict(spec: Spec, basis: Reals, tolerance_db: float) -> str | None:
    """A sentence on a grating lobe that no weights on this lattice can keep under the mask."""
    u, v, level = lit_directions(spec, _GRATING_STEP[spec.kind])
    allowed = np.full(len(u), 2 * tolerance_db)  # A lower bound can give way too; the beam cannot.
    allowed[0] -= tolerance_db if spec.beam else 0
    # Each direction's copies are counted from the one that is nearest to broadside.
    home = np.round(np.column_stack([u, v]) @ basis.T) @ np.linalg.inv(basis).T
    worst, sentence = _SAME, None
    for step in alias_steps(spec, basis):
        du, dv = (step - home).T
        over = level - factor_bounds_db(spec, u + du, v + dv)[1]
        over[np.hypot(du, dv) < _SAME] = -np.inf  # The beam itself is no copy.
        at = int(np.argmax(over - allowed))
        if over[at] - allowed[at] > worst:
            worst = over[at] - allowed[at]
            source = spec.direction_text(u[at], v[at])
            copy = spec.direction_text(u[at] + du[at], v[at] + dv[at])
            cure = "bring the elements closer together"
            if spec.dims == 1:  # No method moves the elements of a difference beam or a fill.
                unequal = not (spec.difference or spec.array.fill)
                cure = (
                    "use a smaller array.spacing" + ", or a method with unequal spacings" * unequal
                )
            sentence = (
                f"No weights can meet this mask: the beam at {source} comes round again, as a "
                f"grating lobe at {copy}, {over[at]:.1f} dB above the mask, so {cure}."
            )
    return sentence
