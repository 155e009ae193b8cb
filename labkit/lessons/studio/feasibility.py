"""Can a mask be met at all, and by how many equally spaced elements?"""

from labkit.core.coupling import couple
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InfeasibleError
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
    spec's own lattice, if it has one, or else the
    smallest disc of a square lattice for which fast projection finds weights.
    `InfeasibleError` says why there is none.
    """
    if problem := conflict(spec, TOLERANCE_DB):
        raise InfeasibleError(problem)
    if spec.coupling:
        plain = uniform_design(uncoupled(spec, "uniform"), progress=progress)
        voltages = couple(plain.array, spec.coupling).corrected().normalized()
        reason = f"{plain.reason} The voltages are corrected for coupling."
        return Design(voltages, spec, plain.method, reason)
    free = spec.with_array(min_spacing=None, max_drr=None)
    if not spec.is_planar:
        free = free.with_array(aperture=None, elements=None)
        if spec.array.spacing == "best":
            return synthesize(free, "power-pattern", progress=progress)
        return _shortest_line(free, progress)
    if spec.array.lattice and spec.array.outline:
        design = synthesize(free, "fast-projection", progress=progress, starts=3)
        if not design.measured.meets():
            return design
        reason = f"The {len(design.array)} elements of its own lattice meet it."
    else:
        design = _smallest_disc(free, progress)
        reason = (
            f"{len(design.array)} elements on a square lattice of {spec.array.step:g} "
            "wavelengths meet it: the smallest disc found."
        )
    return Design(design.array, design.spec, design.method, reason)


def _shortest_line(spec: Spec, progress: Progress) -> Design:
    steps: list[Step] = []

    def report(step: Step) -> None:
        steps.append(step)
        progress(step)

    count = fewest_uniform(spec, progress=report)
    # One fewer may lie so close to the tolerance that the bound does not rule it out.
    doubt = near_miss(steps, TOLERANCE_DB)
    reason = f"{count} elements {spec.array.step:g} wavelengths apart meet it"
    reason += ". One fewer is borderline." if doubt else ", and no fewer at that spacing."
    return Design(fit_power(spec, count).array(), spec, "power-pattern", reason + cap_remark(steps))


def _smallest_disc(spec: Spec, progress: Progress) -> Design:
    step = spec.array.step
    tried: dict[int, Design] = {}

    def meets(halves: int) -> bool:
        disc = spec.with_array(
            lattice=Lattice(step, step), outline="circle", rings=None, aperture=step * halves + 0.01
        )
        tried[halves] = synthesize(disc, "fast-projection", progress=progress, starts=2)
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
