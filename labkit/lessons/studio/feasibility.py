"""Can a mask be met at all, and by how many equally spaced elements?"""

from dataclasses import replace

from labkit.core.coupling import couple
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InfeasibleError, InputError
from labkit.core.lattice import Lattice
from labkit.core.measure import TOLERANCE_DB
from labkit.core.spec import Spec
from labkit.core.violation import conflict
from labkit.methods import synthesize
from labkit.methods.coupled.design import uncoupled
from labkit.methods.liu.power_fit import fit_power
from labkit.methods.liu.uniform import cap_remark, fewest_uniform, near_miss

_WIDEST_DISC = 64  # Lattice steps in its radius: about 13 000 elements.


def uniform_design(spec: Spec, *, progress: Progress = silent) -> Design:
    """The smallest equally spaced array found for the mask alone, with no hardware limits.

    On a line it is the fewest at the spec's spacing, which may be "best". On a plane it is the
    spec's own lattice, if it has one, or else the smallest disc of a square lattice for which
    weights are found. On the sphere it is the spec's own line or lattice. A `fill` is a hardware
    limit too. `InfeasibleError` says why there is none.
    """
    if problem := conflict(spec, TOLERANCE_DB):
        raise InfeasibleError(problem)
    if spec.coupling:
        plain = uniform_design(uncoupled(spec, "uniform"), progress=progress)
        voltages = couple(plain.array, spec.coupling).corrected().normalized()
        reason = f"{plain.reason} The voltages are corrected for coupling."
        return Design(voltages, spec, plain.method, reason)
    free = spec.with_array(min_spacing=None, max_drr=None, fill=None)
    design = {"line": _line, "plane": _plane, "sphere": _own_array}[spec.kind](free, progress)
    aside = " That is with any amplitudes: thinned designs for array.fill." * bool(spec.array.fill)
    return replace(design, reason=design.reason + aside) if aside else design


def can_choose_spacing(spec: Spec) -> bool:
    """Whether `uniform_design` can search for the best spacing for this mask."""
    return spec.dims == 1 and not _needs_convex(spec)


def _needs_convex(spec: Spec) -> bool:
    """The quick methods design a sum beam above the xy plane, at one frequency."""
    return bool(spec.band or spec.difference or spec.dims == 3)


def _weighted(spec: Spec, progress: Progress, starts: int) -> Design:
    if _needs_convex(spec):
        return synthesize(spec, "convex", progress=progress)
    return synthesize(spec, "fast-projection", progress=progress, starts=starts)


def _line(spec: Spec, progress: Progress) -> Design:
    spec = spec.with_array(aperture=None, elements=None)
    if spec.array.spacing == "best":
        return synthesize(spec, "power-pattern", progress=progress)
    if not _needs_convex(spec):
        return _shortest_line(spec, progress)
    design = synthesize(spec, "convex", progress=progress)
    return _if_met(
        design, f"elements {spec.length_text(spec.array.step)} apart meet it", ": the fewest found."
    )


def _plane(spec: Spec, progress: Progress) -> Design:
    if spec.array.lattice and spec.array.outline:
        return _own_array(spec, progress)
    lattice = f"elements on a square lattice of {spec.length_text(spec.array.step)} meet it"
    return _if_met(_smallest_disc(spec, progress), lattice, ": the smallest disc found.")


def _own_array(spec: Spec, progress: Progress) -> Design:
    if not spec.array.places:
        raise InputError(
            "A mask on the sphere does not say where the elements stand. Give the spec a line or "
            'a lattice, or use labkit.synthesize(spec, "convex", array=...) with your own.'
        )
    kind = "lattice" if spec.array.lattice else "line"
    design = _if_met(_weighted(spec, progress, 3), f"elements of its own {kind} meet it", ".")
    return replace(design, reason=f"The {design.reason}") if design.measured.meets() else design


def _if_met(design: Design, words: str, ending: str) -> Design:
    """The design with its count and these words for a reason, unless it misses."""
    if not design.measured.meets():
        return design
    band = " across the band" * bool(design.spec.band)
    return replace(design, reason=f"{len(design.array)} {words}{band}{ending}")


def _shortest_line(spec: Spec, progress: Progress) -> Design:
    steps: list[Step] = []

    def report(step: Step) -> None:
        steps.append(step)
        progress(step)

    count = fewest_uniform(spec, progress=report)
    # One fewer may lie so close to the tolerance that the bound does not rule it out.
    doubt = near_miss(steps, TOLERANCE_DB)
    reason = f"{count} elements {spec.length_text(spec.array.step)} apart meet it"
    reason += ". One fewer is borderline." if doubt else ", and no fewer at that spacing."
    return Design(fit_power(spec, count).array(), spec, "power-pattern", reason + cap_remark(steps))


def _smallest_disc(spec: Spec, progress: Progress) -> Design:
    step = spec.array.step
    tried: dict[int, Design] = {}

    def meets(halves: int) -> bool:
        disc = spec.with_array(
            lattice=Lattice(step, step), outline="circle", rings=None, aperture=step * halves + 0.01
        )
        tried[halves] = _weighted(disc, progress, 2)
        return tried[halves].measured.meets()

    failed, enough = 1, 8
    while not meets(enough):
        if enough == 2 * _WIDEST_DISC:
            raise InfeasibleError(
                f"No weights were found for a disc of even {len(tried[enough].array)} elements: "
                "widen the gap round the beam, or ease the levels."
            )
        failed, enough = enough, min(enough * 3 // 2, 2 * _WIDEST_DISC)
    while enough - failed > 1:
        middle = (failed + enough) // 2
        failed, enough = (failed, middle) if meets(middle) else (middle, enough)
    return tried[enough]
