"""Equation (7), tuned: `paper.fit_power` on a spec, with few constraints and no leak between them.

It also finds the least violation that M elements can reach, which decides whether M is enough.
Taught in the notebook 01-liu.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy.linalg import null_space

from labkit.core.array import Array, line_array
from labkit.core.errors import InfeasibleError, LabkitError, integer, number
from labkit.core.roots import flip_roots, off_circle, roots_to_weights
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Complexes, Integers, Reals
from labkit.methods.advice import guessed_count, longer_line
from labkit.methods.liu.fejer_riesz import factorize, power_coefficients, sampling_matrix
from labkit.methods.table import check_takes
from labkit.methods.tools.checks import check_depth
from labkit.methods.tools.cone_solver import solve
from labkit.methods.tools.dense import DenseProgramme, norm_as_cones
from labkit.methods.tools.target import has_lower_bound

__all__ = ["PowerPattern", "fit_power", "least_violation_db", "refuse_beyond"]

MAX_M = 128
FREE_DB = 30.0  # Directions in no region are held this far above the beam, to keep (7) bounded.
CAP_REMARK = (
    f" That is with the free directions capped at {FREE_DB:g} dB above the beam; a more "
    "superdirective array may do better."
)
DEEPEST_DB = 120.0  # Power in double precision can follow a mask down to here.
_FAINTEST_DB = 100.0  # An element's null counts as this deep, so that the bounds stay finite.
_AT_CAP = 0.9  # A power over this share of the cap on free directions is pressing on it.

# The directions.
_DENSE = 128  # So many in 2π/M of ψ, on which a fit is checked.
_SMALL_M = 8  # A shorter line gets as many as this one, so that a narrow region has some.
_COARSE = 16  # Every so many of them are constraints from the start.
_FITTED = 8  # Every so many of them, in the beam, count in the least squares.
# Beside a narrow null P must touch zero and not cross it, so it is checked ever more closely there.
_BESIDE_A_NULL = np.geomspace(1e-3, 32, 120)  # In steps of the dense grid.
_LEAK = 3e-4  # A direction becomes a constraint if P breaks its bound by this share, or 0.001 dB.
_ROUNDS = 10

# The programmes.
_ACCURACY = 1e-8  # With less, a null's roots lie far enough off the circle to count as flippable.
_DEEP_ACCURACY = 1e-5  # Enough for a bound, where rounding in a very deep mask allows no better.
_MOST_MARGIN_DB = 10.0  # No more is sought, so that an easy mask has an optimum too.
# With no room at all the patterns that fit are a single point, which a solver cannot find reliably.
_ROOM_DB = 0.004  # So the bounds are this much wider than the least violation needs.
_SPARE_DB = 0.002  # And where there is room, this much narrower than is asked, for what leaks.
_TALLEST_BAND = 4  # The target is the middle of a band at most this ratio high, which is 6 dB.
_MEAN_PRICE = 1e-3  # On the mean power, which decides what the least squares leave open.

# `refuse_beyond`.
_LONGEST = 256  # Elements that a bound alone can be asked for; it then takes a second or more.
_BOUND_ROUNDS = 2  # One can read half a dB low; the second brings that to hundredths.
_UNSURE_DB = 0.01  # A bound this near the tolerance could be the solver's error.
# The bound is not worth its second if the guessed count is so many times under the limit.
_SAFETY, _SHAPED_SAFETY = 2, 4  # A shaped beam's guess can be far too low.


class Bound(NamedTuple):
    """The least violation, and whether it is `capped`: held up by FREE_DB, and not the mask alone.

    The problem is convex, so a cap that the optimum does not touch has changed nothing.
    """

    db: float
    capped: bool


@dataclass(frozen=True, eq=False, repr=False)
class PowerPattern:
    """The 2M − 1 power samples of a fit, and the arrays that radiate it.

    `least_violation_db` is the best that any M elements at this spacing can do on the mask.
    If it is `capped`, they could do better with a lobe over FREE_DB in a free direction.
    """

    samples: Reals
    spec: Spec
    least_violation_db: float
    capped: bool = False

    def __repr__(self) -> str:
        return f"PowerPattern(M = {self.m}, {len(self.flippable)} flippable roots)"

    @property
    def m(self) -> int:
        return (len(self.samples) + 1) // 2

    def power(self, u: ArrayLike) -> Reals:
        """The array factor's power at u = cos θ, by (6)."""
        psi = 2 * np.pi * self.spec.array.step * np.asarray(u)
        return sampling_matrix(psi, self.m) @ self.samples

    @cached_property
    def roots(self) -> Complexes:
        """The M − 1 field roots on or inside the unit circle."""
        return factorize(self.samples)

    @cached_property
    def flippable(self) -> Integers:
        """The indices in `roots` of those off the circle."""
        return off_circle(self.roots)

    def array(self, flips: ArrayLike = ()) -> Array:
        """The uniform array of (9), with the roots `flips` (indices into `roots`) moved outside."""
        weights = roots_to_weights(flip_roots(self.roots, flips))
        return line_array(weights, self.spec.array.step).with_element(self.spec.element)


def least_violation_db(spec: Spec, m: int) -> float:
    """The smallest violation that M equally spaced elements can reach; negative is margin.

    The problem is convex, so this is a bound and not just the best that was found. It holds for
    patterns that stay within FREE_DB of the beam; a fit's `capped` tells whether that matters.
    """
    return least_violation(spec, m).db


def least_violation(spec: Spec, m: int, *, give_up_db: float = np.inf) -> Bound:
    """The same bound in full. One past `give_up_db` is not refined, and may read a little low."""
    return _Fit(spec, integer(m, "M", 1, MAX_M)).least_violation(give_up_db)


def refuse_beyond(spec: Spec, most: int, tolerance_db: float, *, superdirective: bool) -> None:
    """Spare a method its search, if even the `most` elements of its limit cannot meet the mask.

    Only the bound refuses, and cut short it can only read low. A method that can be
    `superdirective` is not refused by a capped one.
    """
    if guessed_count(spec) <= most // (_SHAPED_SAFETY if has_lower_bound(spec) else _SAFETY):
        return
    try:
        fit = _Fit(spec, integer(most, "M", 1, _LONGEST), _BOUND_ROUNDS)
        bound = fit.least_violation(tolerance_db + _UNSURE_DB)
    except LabkitError:  # With no bound, the search must decide.
        return
    if bound.db > tolerance_db + _UNSURE_DB and not (bound.capped and superdirective):
        raise InfeasibleError(too_long(spec, most, bound, tolerance_db))


def too_long(spec: Spec, most: int, bound: Bound, tolerance_db: float) -> str:
    """The refusal of a mask that the `most` elements of a method's limit miss by this bound."""
    spacing = spec.length_text(spec.array.step)
    return (
        f"This mask needs more than {most} elements at a spacing of {spacing}, which is "
        f"the limit of this method's search: that many miss it by {bound.db:.2f} dB or more."
        f"{CAP_REMARK * bound.capped} {longer_line(spec, tolerance_db, most)}"
    )


def fit_power(spec: Spec, m: int, *, margin: float = 0.0, refine: bool = True) -> PowerPattern:
    """Solve (7): least squares to the middle of the mask's beam, inside its bounds.

    If M elements cannot meet the mask, its bounds are widened just enough. If they can, `margin`
    is the share, from 0 to 1, of the room to spare by which the bounds are narrowed.

    With `refine` the directions where the fit leaks between its constraints are added to them.
    Without, the constraints stay on a fixed grid as in the paper, and P can go negative.
    """
    margin = number(margin, "margin", 0, 1)
    fit = _Fit(spec, integer(m, "M", 1, MAX_M), _ROUNDS if refine else 1)
    least, capped = fit.least_violation()
    widen_db = least + _ROOM_DB
    if least < 0:
        widen_db = max(widen_db, margin * least - _SPARE_DB)
    samples = fit.least_squares(widen_db) * 10 ** (fit.top_db / 10)
    samples.flags.writeable = False
    return PowerPattern(samples, spec, least, capped)


def check_line(spec: Spec) -> None:
    """Refuse a spec that a power pattern cannot describe."""
    check_takes(spec, "power-pattern")
    check_depth(spec, DEEPEST_DB, "a power pattern")


class _Fit:
    """The mask as bounds on power, on a dense grid of which only some rows are constraints.

    `lower`, `upper` and `cap` bound the array factor's power at each ψ, with the beam's level
    `top_db` taken as 0 dB. `active` holds the indices of the directions that are constraints.
    The unknowns are x, and the samples are basis·(1, x): the first column holds the beam at 0 dB.
    """

    def __init__(self, spec: Spec, m: int, rounds: int = _ROUNDS) -> None:
        check_line(spec)
        self.m, self.rounds, spacing = m, rounds, spec.array.step
        u, place, is_edge = _directions(spec, 1 / (spacing * _DENSE * max(m, _SMALL_M)))
        self.psi = 2 * np.pi * spacing * u

        lower_db, upper_db = spec.bounds_db(u)
        self.top_db = max([*lower_db[np.isfinite(lower_db)], *([0.0] if spec.beam else [])])
        element_db = spec.element_db(u)
        shift_db = self.top_db + np.maximum(element_db, element_db.max() - _FAINTEST_DB)
        self.lower, self.upper = (10 ** ((db - shift_db) / 10) for db in (lower_db, upper_db))
        self.has_beam, beam_power = spec.beam is not None, 0.0
        if spec.beam:
            beam_u = spec.beam.direction[0]
            beam_power = 10 ** (-(self.top_db + float(spec.element_db(beam_u))) / 10)
        strongest = max(self.lower.max(), beam_power)
        self.cap = 10 ** (FREE_DB / 10) * strongest
        self.scale = np.minimum(self.upper, strongest)
        self.shaped = ((place % _FITTED == 0) | is_edge) & (self.lower > 0)
        self.active = np.flatnonzero((place % _COARSE == 0) | is_edge)

        # Levels span many decades. In a basis where the scaled rows are orthonormal, the solver's
        # tolerance is relative to each bound and not to the peak.
        rows = sampling_matrix(self.psi[self.active], m)
        triangle = np.linalg.qr(rows / self.scale[self.active, None], mode="r")
        basis = np.linalg.inv(triangle) * np.sqrt(len(rows))
        if spec.beam:  # One column gives the beam its power, and the others leave that alone.
            row = sampling_matrix(2 * np.pi * spacing * beam_u, m) @ basis / beam_power
            self.basis = basis @ np.hstack([np.linalg.pinv(row), null_space(row)])
        else:
            self.basis = np.column_stack([np.zeros(len(basis)), basis])
        self.rows = rows @ self.basis

    def least_violation(self, give_up_db: float = np.inf) -> Bound:
        """The least `over` with under·L ≤ P ≤ over·U, as a violation in dB."""
        size, floor = self.basis.shape[1], 10 ** (-_MOST_MARGIN_DB / 10)
        # Each name stands for the linear form in (1, e) that picks out that unknown. A cone is
        # three such forms, s₀ ≥ |s₁ + j·s₂|.
        if self.has_beam:  # Both bounds miss alike: over ≥ floor, and over·under ≥ 1.
            one, over, under = np.eye(3)
            cones = [(over, floor * one, 0 * one), (over + under, over - under, 2 * one)]
            decade_db = 10
        else:  # The gain is free, so the upper bound can take all the miss, which counts half.
            one, over = np.eye(2)
            under, cones = one, [(over, floor**2 * one, 0 * one)]
            decade_db = 5

        def with_x(forms: Reals) -> Reals:
            return np.insert(forms, [1] * (size - 1), 0, axis=-1)

        cost = with_x(over)
        for x in self._solutions(cost, under, over, with_x(np.stack(cones, axis=1))):
            least = float(decade_db * np.log10(cost @ x))
            if least > give_up_db:
                break
        free = self._power(self.basis @ x[:size])[self.upper >= self.cap]
        return Bound(least, bool(free.max(initial=0) > _AT_CAP * self.cap))

    def least_squares(self, widen_db: float) -> Reals:
        """(7): the samples nearest to the middle of the beam, inside bounds widened so far."""
        size, lower = self.basis.shape[1], self.lower[self.shaped]
        if size == 1:  # One element, which the beam fixes.
            return self.basis[:, 0]
        mean_power = self.basis.mean(axis=0)
        if len(lower):
            middle = (lower + np.minimum(self.upper[self.shaped], _TALLEST_BAND * lower)) / 2
            errors = self._rows(self.shaped)
            errors[:, 0] -= middle
            norm, cones = norm_as_cones(errors / np.sqrt(len(lower)))
            cost = norm + _MEAN_PRICE * np.pad(mean_power, (0, len(norm) - size))
        else:  # A pencil beam has nothing to fit, and takes the least power.
            cost, cones = mean_power, np.zeros((3, 0, size))
        one, widen = np.eye(1 + len(cost) - size)[0], 10 ** (widen_db / 10)
        *_, x = self._solutions(cost, one / widen, one * widen, cones)
        return self.basis @ x[:size]

    def _solutions(self, cost: Reals, under: Reals, over: Reals, cones: Reals) -> Iterator[Reals]:
        """Minimise the cost with under·L ≤ P ≤ over·U, adding rows until nothing leaks.

        Each solution is (1, x, e), where e are any further unknowns. The cost and the cones are
        linear forms in that, and `under` and `over` in (1, e).
        """
        size, one = self.basis.shape[1], np.eye(len(over))[0]
        for _ in range(self.rounds):
            at = self.active[:, None]
            lower, upper, scale = (a[at] for a in (self.lower, self.upper, self.scale))
            held = self.rows[:, :1] * one  # The part of P that the beam fixes.
            low = lower * under - held
            eased = np.where(upper < self.cap, over, one)  # The cap does not give way.
            high = eased * np.minimum(upper, self.cap) - held
            rows = self.rows[:, 1:] / scale
            found = _solved(DenseProgramme(cost[1:], rows, low / scale, high / scale, cones))
            x = np.append(1.0, found)
            yield x
            power = self._power(self.basis @ x[:size])
            leaks = self._leaks(power, *np.array([under, over]) @ np.append(1.0, x[size:]))
            if self.rounds == 1 or not len(leaks):
                break
            self.active = np.append(self.active, leaks)
            self.rows = np.vstack([self.rows, self._rows(leaks)])

    def _rows(self, chosen: Booleans | Integers) -> Reals:
        """P in the chosen directions, as linear forms in (1, x)."""
        return sampling_matrix(self.psi[chosen], self.m) @ self.basis

    def _power(self, samples: Reals) -> Reals:
        """P in every direction, by (5), which needs no matrix."""
        half = power_coefficients(samples)[self.m - 1 :]
        return 2 * polyval(np.exp(1j * self.psi), half).real - half[0].real

    def _leaks(self, power: Reals, under: float, over: float) -> Integers:
        """The worst direction of each stretch where P leaves its bounds."""
        # Outside the beam the lower bound is 0, so a dip counts against the deepest upper bound.
        depth = np.where(self.lower > 0, self.lower * under, self.scale.min() * over)
        miss = np.maximum(power / (self.upper * over) - 1, (self.lower * under - power) / depth)
        miss = np.pad(miss, 1)
        worst = (miss[1:-1] > _LEAK) & (miss[1:-1] >= np.maximum(miss[:-2], miss[2:]))
        return np.setdiff1d(np.flatnonzero(worst), self.active)


def _directions(spec: Spec, step: float) -> tuple[Reals, Integers, Booleans]:
    """Sorted u over a whole period and every region; each one's grid index or −1; the edges."""
    spans = np.array([region.u_span for region in spec.regions])
    half = 0.5 / spec.array.step
    index = np.arange(min(spans.min(), -half) // step, max(spans.max(), half) // step + 1)
    ends = np.unique(spans)
    narrow = np.unique(spans[np.ptp(spans, axis=1) < _COARSE * step])
    offsets = step * _BESIDE_A_NULL
    close = np.add.outer(narrow, np.concatenate([-offsets, offsets])).ravel()
    u = np.concatenate([ends, index * step, close])
    regular = np.concatenate([np.full(len(ends), -1), index, np.full(len(close), -1)]).astype(int)
    order = np.argsort(u, kind="stable")
    return u[order], regular[order], (np.arange(len(u)) < len(ends))[order]


def _solved(programme: DenseProgramme) -> Reals:
    found = solve(programme, _ACCURACY, fallback=False)
    if found.status != "optimal":
        found = solve(programme, _DEEP_ACCURACY)
    if found.status != "optimal":
        raise InfeasibleError(
            "The solver found no power pattern for this mask: ease its deepest or steepest part."
        )
    return found.x
