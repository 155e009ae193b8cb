"""What the hardware app computes: a design as it is built, its figures, and its table.

The weights are steered and set to the parts' steps once, at the spec's frequency. Failures and a
change of frequency come afterwards, so the codes know of neither.
"""

from dataclasses import dataclass, replace

import numpy as np

from labkit.core.array import Array
from labkit.core.band import band_ratios, tuned, worst_across
from labkit.core.coupling import antenna_of
from labkit.core.design import Progress, Step
from labkit.core.element import Element, isotropic
from labkit.core.field import field
from labkit.core.measure import OFF, TOLERANCE_DB, WITHIN, measure
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.core.units import hertz_text
from labkit.core.violation import Violation, radiating, violation
from labkit.core.worst_level import level_text
from labkit.hardware import Errors, choose_codes, error_band, error_violations, fail, quantize
from labkit.lessons.studio.frame import cut_at
from labkit.lessons.studio.steering import SteeredCut, seen_from_beam, steered_spec
from labkit.plots.curves import Cut, pattern_curve, uv_levels

_TRIALS = 400
_PEAK_POINTS = 801  # Across one lobe, which places its top to well under a tenth of a degree.
Curve = tuple[Reals, Reals]


@dataclass(frozen=True)
class Feed:
    """The element, the steering, and the parts that set the weights. None means exact."""

    element: Element | None
    phase_bits: int | None
    amplitude_bits: int | None
    step_db: float | None
    steer_deg: float
    phi_deg: float

    @property
    def shift(self) -> tuple[float, float]:
        size, phi = np.sin(np.radians(self.steer_deg)), np.radians(self.phi_deg)
        return float(size * np.cos(phi)), float(size * np.sin(phi))

    def aimed(self, ideal: Array, spec: Spec) -> tuple[Array, Spec]:
        """The steered array with its element pattern, which takes the place of any dipoles."""
        array = ideal.with_element(self.element or ideal.element or spec.element)
        return array.steered(*self.shift), spec.replace(coupling=None) if array.element else spec

    def rounded(self, array: Array) -> Array:
        bits = {"phase_bits": self.phase_bits, "amplitude_bits": self.amplitude_bits}
        return quantize(array, **bits, step_db=self.step_db)

    def view(self, array: Array, spec: Spec, ratio: float) -> tuple[Array, Spec]:
        """The array and its mask at one frequency, seen from where the beam is meant to be."""
        array, spec = tuned(array, spec, ratio)
        return seen_from_beam(radiating(array, spec), spec, *self.shift)

    def worst(self, array: Array, spec: Spec, ratio: float) -> Violation:
        """The violation across the spec's band, or at `ratio` if it has none."""

        def at(ratio: float, quick: bool = False) -> Violation:
            return replace(violation(*self.view(array, spec, ratio), quick=quick), ratio=ratio)

        return worst_across(at, band_ratios(spec, array.aperture)) if spec.band else at(ratio)


@dataclass(frozen=True)
class Trial:
    """What then happens to the array: random errors, failed elements, and another frequency."""

    errors: Errors
    failed: tuple[int, ...]
    ratio: float


@dataclass(frozen=True)
class Outcome:
    """`array` and `spec` are what is saved. The `mask` is seen from the beam, along the `cut`."""

    array: Array
    spec: Spec
    mask: Spec
    cut: Cut
    curve: Curve
    edges: list[Curve]
    spread: Reals | None
    map_db: Reals | None
    figures: dict[str, str]
    verdict: tuple[str, bool]


def chosen_weights(ideal: Array, spec: Spec, feed: Feed, progress: Progress) -> Complexes:
    """The weights whose codes keep the mask best, as it is steered and across its band."""
    array, spec = feed.aimed(ideal, spec)
    array, spec = _as_saved(array, spec, feed, 1.0)
    steps = {"phase_bits": feed.phase_bits, "step_db": feed.step_db}
    return choose_codes(array, spec, **steps, progress=progress).array.weights  # type: ignore[arg-type]


def outcome(
    ideal: Array, spec: Spec, feed: Feed, chosen: Complexes | None, trial: Trial, progress: Progress
) -> Outcome:
    """Build the design with the `chosen` weights, or else with rounded ones, and measure it."""
    array, spec = feed.aimed(ideal, spec)
    rounded = feed.rounded(array)
    whole = rounded if chosen is None else array.with_weights(chosen)
    array, ratio = fail(whole, trial.failed), trial.ratio
    worst = feed.worst(array, spec, ratio)
    seen, mask = feed.view(array, spec, ratio)
    here = violation(seen, mask) if spec.band else worst
    progress(Step(1, 3, "measuring"))

    figures = {"Working elements": str(np.count_nonzero(array.weights))}
    figures["Violation" + " across the band" * bool(spec.band)] = _decibels(worst.db)
    figures["Worst level"] = WITHIN
    if worst.db > TOLERANCE_DB:
        figures["Worst level"] = level_text(*feed.view(array, spec, worst.ratio), worst, feed.shift)
    if spec.band and spec.frequency:
        figures[f"At {hertz_text(ratio * spec.frequency)}"] = _decibels(here.db)
    if chosen is not None:
        figures["If rounded"] = _decibels(feed.worst(fail(rounded, trial.failed), spec, ratio).db)
    if feed.step_db:
        power = np.abs(whole.normalized().weights) ** 2
        figures["Loss in attenuators"] = _decibels(-10 * np.log10(power[power > OFF**2].mean()))
    live = radiating(*tuned(array, spec, ratio))
    if ratio != 1 and spec.dims == 1 and spec.beam and not spec.difference:
        aim = (spec.beam.direction[0] + feed.shift[0]) / ratio
        figures["Peak"] = spec.direction_text(_peak_near(live, aim))
    alone = measure(live.with_element(None) if live.element is isotropic else live)
    figures["Directivity"] = f"{alone.directivity_dbi:.2f} dBi"
    if alone.reflection is not None:
        figures["Worst reflection"] = f"{alone.reflection:.2f}"

    cut = cut_at(spec, feed.phi_deg)
    if feed.steer_deg:
        cut = SteeredCut(cut.axis, cut.span, cut.phi_deg, float(np.sin(np.radians(feed.steer_deg))))
    curve = pattern_curve(seen, mask, cut, here.reference_db)
    edges = [feed.view(array, spec, edge / spec.frequency) for edge in spec.band or ()]  # type: ignore[operator]
    sentence, spread = _sentence(worst, spec, feed.shift), None
    if trial.errors != Errors():
        progress(Step(2, 3, "building at random"))
        along = cut.vectors(curve[0])
        spread = error_band(seen, trial.errors, *along, percentiles=(5, 95), trials=_TRIALS)
        spread -= here.reference_db
        if np.isfinite(mask.bounds_db(*along)).any():
            views = [*edges, feed.view(array, spec, worst.ratio)] if edges else [(seen, mask)]
            more, words = _yield(views, trial.errors, along)
            figures, sentence = figures | more, f"{sentence} {words}"
    return Outcome(
        *_as_saved(array, spec, feed, worst.ratio),
        mask,
        cut,
        curve,
        [pattern_curve(*view, cut) for view in edges],
        spread,
        uv_levels(live, count=161, reference_db=here.reference_db) if spec.is_planar else None,
        figures,
        (sentence, worst.db <= TOLERANCE_DB),
    )


def table_text(array: Array, spec: Spec, feed: Feed) -> str:
    """The hardware table of an array whose weights already lie on the feed's steps."""
    table = choose_codes(array, spec)  # With no steps it changes no weight.
    if feed.step_db:
        steps = np.nan_to_num(table.attenuation_db / feed.step_db, posinf=-1)
        table = replace(table, step_db=feed.step_db, attenuation_codes=steps.round().astype(int))
    if feed.phase_bits:
        codes = np.round(table.phase_deg / 360 * 2**feed.phase_bits).astype(int)
        table = replace(table, phase_bits=feed.phase_bits, phase_codes=codes)
    return table.csv()


def _as_saved(array: Array, spec: Spec, feed: Feed, ratio: float) -> tuple[Array, Spec]:
    """An array and a spec of true directions, which `measure` judges as the app does at `ratio`.

    A band holds that frequency already. Without one, it becomes the spec's own.
    """
    seen, mask = feed.view(array, spec, ratio)
    if antenna_of(array) or (ratio != 1 and not spec.band):
        array, there = tuned(array, spec, 1.0 if spec.band else ratio)
        spec = spec.replace(coupling=there.coupling, element=there.element)
    if spec.frequency and ratio != 1 and not spec.band:
        spec = spec.replace(frequency=hertz_text(ratio * spec.frequency, 12))
    return array, steered_spec(seen, spec.replace(regions=mask.regions), *feed.shift)


def _sentence(worst: Violation, spec: Spec, shift: tuple[float, float]) -> str:
    if worst.db <= TOLERANCE_DB:
        return f"Without random errors it meets the mask{' across the band' * bool(spec.band)}."
    where = spec.direction_text(worst.u + shift[0], worst.v + shift[1], worst.w)
    if spec.band and spec.frequency:
        where += f", at {hertz_text(worst.ratio * spec.frequency)}"
    side = "above the mask" if worst.side == "upper" else "below the mask"
    if spec.beam and spec.difference and (worst.u, worst.v, worst.w) == spec.beam.vector:
        side = "short of its null"
    return f"Without random errors it is {_decibels(worst.db)} {side} at {where}."


def _yield(
    views: list[tuple[Array, Spec]], errors: Errors, along: tuple[Reals, ...]
) -> tuple[dict[str, str], str]:
    """A figure and a sentence. The one seed gives each build the same errors at every frequency."""
    each = [error_violations(*view, errors, directions=along, trials=_TRIALS) for view in views]
    misses, on = np.max(each, axis=0), " on this cut" * (views[0][1].dims > 1)
    most = _decibels(np.sort(misses)[int(0.9 * _TRIALS) - 1])
    return (
        {f"Yield{on}": f"{np.mean(misses <= TOLERANCE_DB):.0%}".replace("%", " %")},
        f"Of {_TRIALS} random builds, 90 % have a violation{on} of {most} or less.",
    )


def _peak_near(array: Array, u: float) -> float:
    """The u of a line's highest level, within half a lobe of a direction and within the horizon."""
    near = np.clip(u + np.linspace(-0.5, 0.5, _PEAK_POINTS) / max(array.aperture, 1), -1, 1)
    return float(near[np.abs(field(array, near)).argmax()])


def _decibels(value: float) -> str:
    return "over 100 dB" if value > 100 else f"{round(value, 2) + 0:.2f} dB"
