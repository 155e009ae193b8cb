"""An array of dipoles as the input cards of NEC-2."""

import textwrap

import numpy as np

from labkit.core.array import Array
from labkit.core.dipoles import Dipoles
from labkit.core.errors import InputError
from labkit.core.spec import Spec
from labkit.core.types import Complexes
from labkit.core.wires import SEGMENTS
from labkit.files.atomic import PathLike, write_whole


def write_nec(path: PathLike, spec: Spec, array: Array, *, ports: bool = False) -> None:
    """Write the spec's dipoles, with the array's weights as voltages, for nec2c to run.

    With `ports` there is one run for each generator, at one volt with the others at none, whose
    output `read_embedded` takes.
    """
    write_whole(path, nec_deck(spec, array, ports=ports))


def nec_deck(spec: Spec, array: Array, *, ports: bool = False, segments: int = SEGMENTS) -> str:
    """The cards, at 299.8 MHz, where NEC's wavelength is one metre. None passes 80 columns."""
    if not isinstance(spec, Spec) or not isinstance(array, Array):
        raise InputError("A NEC deck needs a Spec and an Array, in that order.")
    if spec.coupling is None:
        raise InputError('NEC needs wires: add coupling = { kind = "dipoles" } to the spec.')
    spec.coupling.check(array.positions)
    if not (ports or array.weights.any()):
        raise InputError("Every weight is zero, so the array radiates nothing.")
    title = spec.title.encode("ascii", "replace").decode()
    title = "".join(letter if letter.isprintable() else " " for letter in title)
    cards = [f"CM {line}" for line in textwrap.wrap(title, 76)]
    cards += ["CM Dipoles along y, from labkit. One metre is one wavelength.", "CE"]
    cards += _wires(array, spec.coupling, segments)
    # A line's mask lies in the xz plane, and a plane's in the half space above it.
    pattern = "RP 0 91 180 1000 0 0 1 2" if spec.is_planar else "RP 0 1801 1 1000 90 0 -0.1 0"
    for voltages in np.eye(len(array)) if ports else [array.normalized().weights]:
        cards += [*_generators(voltages, segments // 2 + 1), pattern]
    return "\n".join([*cards, "EN", ""])


def _wires(array: Array, dipoles: Dipoles, segments: int) -> list[str]:
    cards, half, feed = [], [0, dipoles.length / 2, 0], segments // 2 + 1
    for tag, place in enumerate(array.positions, 1):
        ends = " ".join(f"{x:z.7g}" for x in np.round([*(place - half), *(place + half)], 6))
        cards.append(f"GW {tag} {segments} {ends} {dipoles.radius:.4g}")
    cards += ["GE 0", "FR 0 1 0 0 299.8 0"]
    return cards + [f"LD 4 {n + 1} {feed} {feed} {dipoles.load:g} 0" for n in range(len(array))]


def _generators(voltages: Complexes, feed: int) -> list[str]:
    """NEC takes a generator of no volts for one of one volt, so such a card is left out."""
    live = ((tag, v) for tag, v in enumerate(voltages, 1) if abs(v) > 1e-12)
    return [f"EX 0 {tag} {feed} 0 {v.real:.7e} {v.imag:.7e}" for tag, v in live]
