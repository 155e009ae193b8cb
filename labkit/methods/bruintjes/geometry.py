"""Collapsing a planar array onto a line, and spreading lines back over the plane.

The steps of `paper` for an `Array`, with their input checked and the spreading factorised once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse

from labkit.core.array import Array
from labkit.core.errors import InputError, finite, integer, number
from labkit.core.lattice import Lattice
from labkit.core.types import Complexes, Integers, Reals
from labkit.methods.bruintjes import paper

MAX_LINE = 256  # Places: the most elements that Orchard–Elliott takes.
MAX_SPREAD = 2000  # Elements. The spreading factorises a dense matrix of this order.
_SAME_PLACE = 1e-9  # Wavelengths. Coordinates this close differ only by rounding.
_UNSEEN = 1e-12  # An eigenvalue under this share of the largest is a zero, but for rounding.
_SHORT = 6  # An angle is suggested only if its line is at most so many times the shortest.
_PRINTED_DEG = 0.011  # An angle given to two decimals is taken for the exact one.


@dataclass(frozen=True, eq=False, repr=False)
class Cut:
    """An equally spaced collapse: element n of the plane lands in place `index[n]` of the line.

    The line runs towards the azimuth `phi_deg`, and has a place every `spacing` wavelengths.
    """

    phi_deg: float
    spacing: float
    index: Integers

    def __repr__(self) -> str:
        return f"Cut({self.phi_deg:.2f}°, {self.places} places {self.spacing:.4g} apart)"

    @property
    def places(self) -> int:
        """L, which counts any places that no element lands in."""
        return int(self.index.max()) + 1


def collapse(array: Array, phi_deg: float) -> Array:
    """The line array along x whose array factor is the planar one in the plane φ: (8) to (10).

    Each element moves to x′ = x·cos φ + y·sin φ, and those that meet add their weights.

    >>> collapse(Array([[0, 0], [1, 0], [0, 1], [1, 1]]), 45).weights.real
    array([1., 2., 1.])
    """
    phi = np.radians(number(phi_deg, "The collapse angle"))
    along = _flat(array) @ [np.cos(phi), np.sin(phi)]
    order = np.argsort(along, kind="stable")
    first = np.flatnonzero(np.diff(along[order], prepend=-np.inf) > _SAME_PLACE)
    return Array(along[order][first], np.add.reduceat(array.weights[order], first))


def valid_cuts(array: Array, lattice: Lattice, max_places: int) -> list[Cut]:
    """Every equally spaced collapse of at most `max_places` places, from 0° up to 180°.

    Ever finer spacings fit any angle, so a line with a third of its places empty is left out.

    >>> from labkit import planar_array
    >>> lattice = Lattice(0.5, 0.5, 60)
    >>> valid_cuts(planar_array(lattice, "hexagon", rings=7), lattice, 15)[0]
    Cut(30.00°, 15 places 0.433 apart)
    """
    if not isinstance(lattice, Lattice):
        raise InputError(f"Expected a Lattice, not {type(lattice).__name__}.")
    if np.linalg.matrix_rank(lattice.indices(Array(_flat(array) - _flat(array)[0]))) < 2:
        raise InputError("The elements lie on one line already, so there is nothing to collapse.")
    most = min(integer(max_places, "max_places", 1, MAX_LINE), 2 * len(array))
    return [Cut(*found) for found in paper.collapses(_flat(array), lattice.basis, most)]


def cut_at(array: Array, lattice: Lattice, phi_deg: float) -> Cut:
    """The equally spaced collapse at this azimuth, or an error that names the nearest ones."""
    phi_deg = number(phi_deg, "The collapse angle")
    cuts = valid_cuts(array, lattice, MAX_LINE)
    for cut in sorted(cuts, key=lambda cut: cut.places):
        half_turns = round((phi_deg - cut.phi_deg) / 180)
        if abs(phi_deg - cut.phi_deg - 180 * half_turns) <= _PRINTED_DEG:
            index = cut.index.max() - cut.index if half_turns % 2 else cut.index
            return Cut(cut.phi_deg + 180 * half_turns, cut.spacing, index)
    if not cuts:
        raise InputError("No collapse of this array fills an equally spaced line.")
    short = [cut for cut in cuts if cut.places <= _SHORT * min(cut.places for cut in cuts)]
    offsets = np.array([(cut.phi_deg - phi_deg) % 180 for cut in short])
    raise InputError(
        f"Collapsing at {phi_deg:g}° gives no equally spaced line; "
        f"the nearest angles that give short ones are {phi_deg + offsets.max() - 180:.2f}° and "
        f"{phi_deg + offsets.min():.2f}°."
    )


class Spreader:
    """The system A·x = b of (18) for one array and one set of cuts, factorised once.

    Row l of a cut has a 1 for each element that lands in its place l. `rank` is how many
    independent combinations of the N weights the cuts fix.
    """

    def __init__(self, array: Array, cuts: Sequence[Cut]) -> None:
        integer(len(_flat(array)), "The number of elements to spread over", 1, MAX_SPREAD)
        if not cuts or any(not isinstance(c, Cut) or len(c.index) != len(array) for c in cuts):
            raise InputError("Spreading needs at least one Cut, and each must be of this array.")
        self.array, self.cuts = array, tuple(cuts)
        self.matrix = sparse.vstack(
            [sparse.csr_array(paper.spreading_matrix([cut.index])) for cut in cuts], "csr"
        )

    @property
    def rank(self) -> int:
        return len(self._spectrum[0])

    @property
    def shortfall(self) -> str | None:
        """A sentence if the cuts are too few to fix every weight, otherwise None."""
        if self.rank == len(self.array):
            return None
        count = f"{len(self.cuts)} cuts fix" if len(self.cuts) > 1 else "One cut fixes"
        return (
            f"{count} only {self.rank} of the {len(self.array)} weights' degrees of freedom, so "
            "the pattern between the cuts is left to chance: add collapse angles."
        )

    def spread(self, lines: Sequence[ArrayLike], *, partial: bool = False) -> tuple[Array, float]:
        """The planar array nearest to these lines' weights, and the residual ‖A·x − b‖/‖b‖.

        Too few cuts are an error, unless `partial` asks for the solution of least norm.
        """
        if self.shortfall and not partial:
            raise InputError(self.shortfall)
        wanted = self._stacked(lines)
        values, vectors = self._spectrum
        weights = vectors @ (vectors.T @ (self.matrix.T @ wanted) / values)
        miss = np.linalg.norm(self.matrix @ weights - wanted) / (np.linalg.norm(wanted) or 1.0)
        return self.array.with_weights(weights), float(miss)

    def _stacked(self, lines: Sequence[ArrayLike]) -> Complexes:
        parts = [finite(line, "A line's weights", complex) for line in lines]
        if [part.shape for part in parts] != [(cut.places,) for cut in self.cuts]:
            raise InputError("Give one list of weights for each cut, with a weight for each place.")
        return np.concatenate(parts)

    @cached_property
    def _spectrum(self) -> tuple[Reals, Reals]:
        """The eigenvalues of AᵀA that are not zero, and their vectors."""
        values, vectors = linalg.eigh((self.matrix.T @ self.matrix).toarray(), driver="evd")
        kept = values > _UNSEEN * values[-1]
        return values[kept], vectors[:, kept]


def _flat(array: Array) -> Reals:
    if not isinstance(array, Array):
        raise InputError(f"Expected an Array, not {type(array).__name__}.")
    if np.ptp(array.z) > _SAME_PLACE:
        raise InputError("Only an array in the xy plane can be collapsed.")
    return array.positions[:, :2]
