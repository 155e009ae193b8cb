"""The matrix pencil of `paper`, (10) to (15), on an array and a spec, with its variants.

Taught in the notebook 01-liu. `design` searches over this module's parameters.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.array import Array
from labkit.core.errors import InputError, choice, finite, integer
from labkit.core.field import field, from_db
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.methods.liu import paper
from labkit.methods.liu.power_fit import MAX_M, check_line

__all__ = ["Reduction", "data_matrix", "reduce_array"]

WEIGHTINGS = {"inverse": -1, "none": 0, "printed": 1}  # The power of U in the W of (15).
_FREE_DB = 3.0  # A free direction is given a U this far over the beam, or its weight would be 0.
_SPAN_DB = (-200, 100)  # U is kept within these, so that W stays finite at an element's null.


@dataclass(frozen=True, eq=False, repr=False)
class Reduction:
    """The Q-element array, the poles z of (13), and the singular values of (12) over the first."""

    array: Array
    poles: Complexes
    singular_values: Reals

    def __repr__(self) -> str:
        return f"Reduction({len(self.array)} elements)"


def reduce_array(
    source: Array,
    spec: Spec,
    *,
    q: int,
    pencil_l: int,
    backward: bool = True,
    total: bool = True,
    weighting: str = "inverse",
) -> Reduction:
    """Approximate the field of an M-element line with Q elements, from 2N + 1 samples, N = 2M.

    Parameters
    ----------
    q : the number of elements Q, from 1 to M
    pencil_l : the pencil parameter L, from Q to 2N + 1 − Q
    backward : False gives the plain pencil, whose poles leave the unit circle for a shaped beam
    total : solve (13) by total least squares; False uses the pseudo-inverse
    weighting : W in (15): "inverse" is 1/U, "printed" is U, and "none" is 1
    """
    target = SampledField(source, spec, weighting)
    q = integer(q, "The number of elements Q", 1, len(source))
    pencil_l = integer(pencil_l, f"With Q = {q}, the pencil parameter L", q, 2 * target.n + 1 - q)
    singular_values, rows = target.decompose(pencil_l, backward)
    if q == len(source):  # The source's own poles, which rounding would hide in the SVD's tail.
        poles = np.exp(2j * np.pi * _centred(source).x * target.reach / target.n)
    elif total:
        poles = paper.pencil_poles(rows[:q].T)
    else:  # The pseudo-inverse treats the pencil's two sides differently, and so loses z ↔ 1/z*.
        poles = np.linalg.eigvals(np.linalg.lstsq(rows[:q, :-1].T, rows[:q, 1:].T)[0])
    return Reduction(target.fit(poles), poles, singular_values / singular_values[0])


def data_matrix(samples: ArrayLike, pencil_l: int, *, backward: bool = True) -> Complexes:
    """The matrix of (12): L + 1 shifted copies of the samples, over their conjugates reversed.

    >>> data_matrix([1, 2, 3, 4], 1, backward=False).real
    array([[1., 2.],
           [2., 3.],
           [3., 4.]])
    """
    samples = np.ravel(finite(samples, "The samples", complex))
    pencil_l = integer(pencil_l, "The pencil parameter L", 1, len(samples) - 1)
    matrix = paper.data_matrix(samples, pencil_l)
    return matrix if backward else matrix[: len(matrix) // 2]


class SampledField:
    """One field to imitate: its samples (11), and how much the mask cares about each."""

    def __init__(self, source: Array, spec: Spec, weighting: str = "inverse") -> None:
        check_line(spec)
        if not source.is_line or not source.weights.any():
            raise InputError("The matrix pencil needs a radiating array that lies along x.")
        integer(len(source), "The number of elements M", 1, MAX_M)
        spans = np.array([region.u_span for region in spec.regions])
        self.reach = max(1.0, np.abs(spans).max())
        self.n = max(2 * len(source), int(np.ceil(2 * source.aperture * self.reach)))
        grid = self.reach * np.arange(-self.n, self.n + 1) / self.n
        # A null can fall between the samples, so its direction joins the fit of the weights.
        nulls = spans[np.ptp(spans, axis=1) < 1 / self.n].mean(axis=1)
        self.u = np.concatenate([grid, nulls])
        self.values = field(_centred(source), self.u)
        upper_db = spec.bounds_db(self.u)[1] - spec.element_db(self.u)
        if np.isinf(upper_db).any():
            beam_db = max(0.0, spec.bounds_db(spans.ravel())[0].max())
            upper_db = np.minimum(upper_db - beam_db, _FREE_DB)
        power = WEIGHTINGS[choice(weighting, "weighting", WEIGHTINGS)]
        self.weight = from_db(np.clip(upper_db, *_SPAN_DB)) ** (2 * power)
        self.element = spec.element

    def decompose(self, pencil_l: int, backward: bool = True) -> tuple[Reals, Complexes]:
        """The singular values of (12), and the rows that go with them."""
        matrix = data_matrix(self.values[: 2 * self.n + 1], pencil_l, backward=backward)
        _, singular_values, rows = np.linalg.svd(matrix, full_matrices=False)
        return singular_values, rows

    def fit(self, poles: Complexes) -> Array:
        """Positions from the poles' angles (14), then weights by weighted least squares (15)."""
        x = paper.pole_positions(poles, self.reach / self.n)
        weights = paper.fit_weights(x, self.u, self.values, self.weight)
        strongest = np.abs(weights).round(9).argmax()  # Rounded, so that the first of a pair wins.
        return Array(x, weights / weights[strongest], self.element)


def _centred(line: Array) -> Array:
    """The line about its own middle, where the angles of (14) have the most room."""
    return Array(line.x - (line.x.min() + line.x.max()) / 2, line.weights)
