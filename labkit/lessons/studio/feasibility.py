"""Can a mask be met at all, and by how many equally spaced elements?"""

from labkit.core.design import Design, Progress, silent
from labkit.core.errors import InfeasibleError
from labkit.core.lattice import Lattice
from labkit.core.measure import TOLERANCE_DB
from labkit.core.spec import Spec
from labkit.core.violation import conflict
from labkit.methods import synthesize
from labkit.methods.liu.power_fit import fit_power
from labkit.methods.liu.uniform import fewest_uniform

_WIDEST_DISC = 64  # Lattice steps in its radius: about 13 000 elements.


def uniform_design(spec: Spec, *, progress: Progress = silent) -> Design:
    """The smallest equally spaced array found for the mask alone, with no hardware limits.

    On a line it is the proven fewest. On a plane it is the spec's own lattice, if it has one, or
    else the smallest disc of a square lattice for which fast projection finds weights.
    `InfeasibleError` says why there is none.
    """
    if problem := conflict(spec, TOLERANCE_DB):
        raise InfeasibleError(problem)
    free = spec.with_array(min_spacing=None, max_drr=None)
    if not spec.is_planar:
        free = free.with_array(aperture=None, elements=None)
        count = fewest_uniform(free, progress=progress)
        reason = f"{count} elements {spec.array.spacing:g} wavelengths apart meet it, and no fewer."
        return Design(fit_power(free, count).array(), free, "power-pattern", reason)
    if spec.array.lattice and spec.array.outline:
        design = synthesize(free, "fast-projection", progress=progress, starts=3)
        if not design.measured.meets():
            return design
        reason = f"The {len(design.array)} elements of its own lattice meet it."
    else:
        design = _smallest_disc(free, progress)
        reason = (
            f"{len(design.array)} elements on a square lattice of {spec.array.spacing:g} "
            "wavelengths meet it: the smallest disc found."
        )
    return Design(design.array, design.spec, design.method, reason)


def _smallest_disc(spec: Spec, progress: Progress) -> Design:
    step = spec.array.spacing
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
