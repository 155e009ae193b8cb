"""The search for the best weights on one set of elements: its starts, and its prices."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step
from labkit.core.difference import NULL_DB, slope_per_deg, twin_lobes
from labkit.core.field import to_db
from labkit.core.parallel import run_each
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.core.violation import violation
from labkit.methods.convex.elements import MAX_ELEMENTS, lobe_size
from labkit.methods.convex.reasons import SUPERGAIN, TRIFLE_DB, met, missed
from labkit.methods.convex.starts import fitted, half_turn, matched, phase_fronts, relaxed, steepest
from labkit.methods.tools.bounds import Bounds
from labkit.methods.tools.minimax import Round, refit, sampled
from labkit.methods.tools.probes import Probes
from labkit.methods.tools.target import Target, has_lower_bound

_MOST_MARGIN_DB = 20.0  # Sought by default. More would only cost gain.
_BORDER_DB = 0.03  # This near to the tolerance, only the dense measure may give the verdict.

# The price on Σ|w|², which keeps the weights from growing superdirective.
_PRICE_DB = 0.01  # The margin that is given up to save the Σ|w|² of an ordinary beam.
_DISCOUNTS = (1e-3, 1e-7)  # Shares of it that are tried in turn while the mask is missed.
_SURCHARGE = 30  # Times the price, to see whether ordinary weights would do after all.
_HELD_BACK_DB = 0.05  # A gain from cheaper Σ|w|² that is too large to be the solver's rounding.

# A difference beam is for its null, and for two equal lobes. The mask asks for neither.
_LOPSIDED_DB = 0.5  # Lobes that differ by more are evened, if the mask has margin to give.
_EVENING = (30, 100, 300, 1000)  # Times the price, in turn. Equal lobes need the least Σ|w|².
_DEEP_NULLS_DB = (-100.0, -60.0)  # Tried in turn.
_NULL_COST_DB = 0.25  # The most of the slope through the null that is given up for one.
_FIRMER = 3  # Times a miss, by which a null is lowered to stay deep enough in spite of it.
_KEPT_MARGIN = 0.25  # The share of the margin that must be left after each of these steps.

# Up to so many elements, the sizes of the batches of phase fronts. A batch is tried only if those
# before it have ended in a poor local optimum, and a large array cannot afford many.
_BATCHES = {64: (6, 12, 24), 400: (4, 6), MAX_ELEMENTS: (2,)}
_NOISE = 0.3  # On a start's weights, as a share of the least amplitude that max_drr allows.


@dataclass
class Search:
    """The settings of one call, and the steps taken so far."""

    spec: Spec
    tolerance_db: float
    margin_db: float | None
    starts: int | None
    seed: int
    progress: Progress
    executor: Executor | None
    steps: list[Step] = field(default_factory=list)

    @property
    def has_one_start(self) -> bool:
        """Whether the only phases to guess are the beam's, which the first fit gets right."""
        return not (self.spec.array.max_drr or has_lower_bound(self.spec))

    def design(self, array: Array, *, given: bool = False) -> Design:
        """The best weights for these elements."""
        # The tolerance is not for the null: one that is not 40 dB down has no lobes to measure by.
        null_db = NULL_DB - self.tolerance_db - TRIFLE_DB
        target = Target(self.spec, lobe_size(array, self.spec), null_db=null_db)
        guide = steepest(array, self.spec) if self.spec.difference else array
        probes, mask = sampled(guide, target)
        flat = next(phase_fronts(probes, mask, self.spec, self.seed))
        usual = _power(matched(probes, mask, flat))
        best, own = None, array.weights if given else None
        for weights in self._starts(probes, mask.at_one_gain(), flat, own):
            found = self._polish(array.with_weights(weights), target, _PRICE_DB / usual)
            best = found if best is None or found.violation_db < best.violation_db else best
            if self._meets(best):
                break
        assert best is not None
        best, priced = self._repriced(best, target, usual)
        if self.spec.difference:
            best = self._finished(best, target, _PRICE_DB / usual)
        # For these the rounds' own figure can be a few hundredths of a decibel out.
        is_rough = self.spec.band or self.spec.dims == 3
        if is_rough or abs(best.violation_db - self.tolerance_db) < _BORDER_DB:
            best = self._measured(best)
        supergain = _power(best.array.weights) / usual
        is_best = target.is_convex and best.solved
        if self._meets(best):
            reason = met(best.array, self.spec, best.violation_db, supergain)
        else:
            reason = missed(best.array, self.spec, is_best)
        details = {"supergain": supergain, "proven": is_best and not priced}
        return Design(best.array.normalized(), self.spec, "convex", reason, (*self.steps,), details)

    def _meets(self, result: Round) -> bool:
        return result.violation_db <= self.tolerance_db

    def _measured(self, result: Round) -> Round:
        return replace(result, violation_db=violation(result.array, self.spec).db)

    def _repriced(self, best: Round, target: Target, usual: float) -> tuple[Round, bool]:
        """Take superdirective weights if the mask cannot be met without them, and only then.

        The flag says that the price on Σ|w|² has shaped the result, which is then no optimum.
        """
        bold = best
        for discount in _DISCOUNTS:
            if self._meets(bold):
                break
            last, bold = bold, self._polish(bold.array, target, discount * _PRICE_DB / usual)
            if self._meets(bold) or _power(bold.array.weights) < SUPERGAIN * usual:
                best = bold
            if bold.violation_db > last.violation_db - TRIFLE_DB:
                break
        if _power(best.array.weights) < SUPERGAIN * usual:
            return best, bold.violation_db < best.violation_db - _HELD_BACK_DB
        tame = self._polish(best.array, target, _SURCHARGE * _PRICE_DB / usual, keep_start=False)
        return (tame if self._meets(tame) or not self._meets(best) else best), True

    def _finished(self, best: Round, target: Target, price: float) -> Round:
        """A difference beam that is as good for tracking as the mask allows, densely measured."""
        miss_db, best = best.violation_db, self._measured(best)
        if self._meets(best):
            return self._deepened(*self._evened(best, target, price), target)
        # If the null is what misses, its ripples count as the lobes. Let the rest miss instead.
        null_db = max(target.null_db - _FIRMER * abs(miss_db), _DEEP_NULLS_DB[-1])
        firm = self._polish(best.array, replace(target, null_db=null_db), price)
        return min(best, self._measured(firm), key=lambda result: result.violation_db)

    def _evened(self, best: Round, target: Target, price: float) -> tuple[Round, float]:
        """A difference beam with more equal lobes, and the price on Σ|w|² that it took.

        Only the lower lobe counts, so the other grows for any margin that it can bring.
        """
        paid = price
        for surcharge in _EVENING:
            if np.ptp(twin_lobes(best.array, self.spec)[1]) < _LOPSIDED_DB:
                break
            even = self._measured(self._polish(best.array, target, surcharge * price, False))
            if not self._affords(even, best):
                break
            best, paid = even, surcharge * price
        return best, paid

    def _deepened(self, best: Round, price: float, target: Target) -> Round:
        """A difference beam with a far deeper null than it needs, if that costs only margin."""
        for null_db in _DEEP_NULLS_DB:
            deep = self._polish(best.array, replace(target, null_db=null_db), price, False)
            deep = self._measured(deep)
            lost_db = _slope_db(best.array, self.spec) - _slope_db(deep.array, self.spec)
            if self._affords(deep, best) and lost_db < _NULL_COST_DB:
                return deep
        return best

    def _affords(self, other: Round, best: Round) -> bool:
        """Whether another result keeps the margin asked for, or else some of it, or is no worse."""
        least_db = -_KEPT_MARGIN * best.violation_db if self.margin_db is None else self.margin_db
        return other.violation_db < max(best.violation_db, -least_db) + TRIFLE_DB

    def _starts(
        self, probes: Probes, mask: Bounds, flat: Reals, given: Complexes | None
    ) -> Iterator[Complexes]:
        """The most promising weights of each batch of phase fronts. `flat` is the first front."""
        if self.has_one_start:
            yield fitted(probes, mask, flat)
            if self.spec.band and self.spec.difference:  # Lobes in phase make a wide, flat null.
                yield fitted(probes, mask, flat + half_turn(probes, self.spec))
            return
        array, limit = probes.array, self.spec.array.max_drr
        batches = next(sizes for most, sizes in _BATCHES.items() if len(array) <= most)
        fronts = enumerate(phase_fronts(probes, mask, self.spec, self.seed))
        for batch, count in enumerate([self.starts] if self.starts else batches):
            tasks = list(itertools.islice(fronts, count))
            found = [] if given is None or batch else [relaxed(probes, mask, given, limit)]
            start = partial(_start, probes, mask, limit, self.seed)
            for result in run_each(start, tasks, self.executor):
                found.append(result)
                self.progress(Step(len(self.steps), message=f"Trying phase front {len(found)}"))
            yield min(found, key=lambda result: result[0])[1]

    def _polish(self, start: Array, target: Target, price: float, keep_start: bool = True) -> Round:
        return refit(
            start,
            target,
            price=price,
            tolerance_db=self.tolerance_db,
            margin_db=_MOST_MARGIN_DB if self.margin_db is None else self.margin_db,
            report=self._report,
            keep_start=keep_start,
        )

    def _report(self, now: Round) -> None:
        message = f"{len(now.array)} elements, violation {now.violation_db:.3f} dB"
        details = {"violation_db": now.violation_db, "sampled_db": now.sampled_db}
        self.steps.append(Step(len(self.steps) + 1, None, message, now.array, details))
        self.progress(self.steps[-1])


def _start(
    probes: Probes, mask: Bounds, max_drr: float | None, seed: int, task: tuple[int, Reals]
) -> tuple[float, Complexes]:
    """The relaxed weights from one numbered phase front, after their cost."""
    index, phase = task
    weights = fitted(probes, mask, phase)
    if max_drr and index:
        # A pencil beam has one phase front only. Weights too weak for the limit must cancel among
        # themselves, and these starts differ in how.
        noise = np.random.default_rng([seed, index]).normal(size=(len(weights), 2)) @ [1, 1j]
        weights = weights + _NOISE * noise * np.abs(weights).max() / max_drr
    return relaxed(probes, mask, weights, max_drr)


def _slope_db(array: Array, spec: Spec) -> float:
    """The field's slope through a difference beam's null, for a Σ|w|² of 1."""
    slope_db = to_db(slope_per_deg(array, spec)) + twin_lobes(array, spec)[1].min()
    return float(slope_db - to_db(_power(array.weights)) / 2)


def _power(weights: Complexes) -> float:
    return float(np.vdot(weights, weights).real)
