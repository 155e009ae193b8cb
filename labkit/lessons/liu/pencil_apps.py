"""The apps on the matrix pencil: steps 5 to 8 of the lesson, and the whole method."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step
from labkit.core.errors import InputError
from labkit.core.field import field
from labkit.core.measure import dynamic_range
from labkit.core.roots import flip_roots
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.core.violation import violation_db
from labkit.lessons.liu.examples import (
    EXAMPLES,
    TOLERANCE_DB,
    Example,
    Worked,
    fitted,
    scanned,
    worked,
)
from labkit.methods import why_unsuited
from labkit.methods.liu.design import Trial
from labkit.methods.liu.pencil import Reduction, reduce_array
from labkit.methods.liu.power_fit import MAX_M, PowerPattern
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, RED
from labkit.plots.curves import Cut
from labkit.widgets.app import App
from labkit.widgets.band_edges import draw_edges
from labkit.widgets.controls import menu, slider, switch
from labkit.widgets.plot import Plot
from labkit.widgets.views import ExcitationView, PatternView, RootView, SweepView

_NOISE = 1e-12  # Under this share of the first, a singular value is mostly rounding error.


class _PencilBase(App):
    """Opens each example at its best flips and L, and reduces it as the controls say."""

    pattern: PatternView

    def __init__(
        self,
        title: str,
        opening: str,
        controls: Mapping[str, Any],
        rows: Sequence[Sequence[Plot]],
        examples: Mapping[str, Example] = EXAMPLES,
    ) -> None:
        self.examples = examples
        common = {
            "example": menu("Example", opening, list(examples)),
            "q": slider("Q, elements kept", 2, 1, 2),
            "pencil_l": slider("L, pencil parameter", 2, 1, 2),
        }
        super().__init__(title, common | dict(controls), rows)

    def forget(self) -> None:
        self.flips: set[int] = set()
        self._opened: Worked | None = None

    def chosen_pattern(self) -> PowerPattern:
        """The example's power pattern. Choosing another sets the flips, Q and L to its best."""
        found = self.background(worked, self.examples[self.values.example])
        if found is not self._opened:
            self._opened, self.flips = found, set(found.best.flips)
            self.adjust("q", value=len(found.best.array))
            self.adjust("pencil_l", value=found.best.pencil_l)
        self.limit(found.pattern.m)
        return found.pattern

    def limit(self, m: int) -> None:
        """Give Q and L the ranges that M uniform elements allow."""
        self.adjust("q", max=m)
        self.adjust("pencil_l", min=m, max=3 * m + 1)

    def reduce(self, pattern: PowerPattern, **options: Any) -> Reduction:
        """Run the pencil, and draw its pattern over the uniform array's."""
        spec, m = pattern.spec, pattern.m
        source, v = pattern.array(sorted(self.flips)), self.values
        result = reduce_array(source, spec, q=v.q, pencil_l=v.pencil_l, **options)
        if (rank := int(np.sum(result.singular_values > _NOISE))) < v.q < m:
            raise InputError(
                f"After number {rank} the singular values are lost in rounding, so further poles "
                f"would fall anywhere. Lower Q to {rank}, or raise it to M for the uniform array."
            )
        self.pattern.look_along(Cut(spec.angle))
        self.pattern.mask(spec)
        self.pattern.pattern(
            "uniform", source, spec, ORANGE, width=4, opacity=0.7, legend=f"{m} uniform"
        )
        reason = ""
        if np.diff(result.array.x).min(initial=1) < 1e-3:
            reason = "Two poles left the circle as a pair, and put two elements on one spot."
        elif pattern.least_violation_db > TOLERANCE_DB:
            reason = f"The {m} uniform elements already miss it: raise M."
        design = Design(result.array, spec, "matrix-pencil", reason)
        self.pattern.design("reduced", design, legend=f"{v.q} by the pencil")
        draw_edges(self.pattern, result.array, spec)
        self.show_design(design, {"Aperture": f"{result.array.aperture:.2f} λ"}, TOLERANCE_DB)
        return result


class _SingularValues(Plot):
    def __init__(self, **options: Any) -> None:
        super().__init__(
            "Singular values", "index", "σ / σ₁", ylim=(1e-7, 2), log_y=True, **options
        )

    def draw(self, result: Reduction, m: int) -> None:
        values, q = np.maximum(result.singular_values[:m], 1.2e-7), len(result.array)
        index = np.arange(1, len(values) + 1)
        self.limits(x=(0, m + 1))
        self.points("kept", index[:q], values[:q], size=30, legend="kept")
        self.points("dropped", index[q:], values[q:], GREY, size=30, legend="dropped")


class PencilApp(_PencilBase):
    """Equations (12)–(14): the window, the singular values, the poles, and the error against L."""

    def __init__(self) -> None:
        self.pattern = PatternView(height=205)
        self.singular = _SingularValues(height=205)
        self.by_l = SweepView("Violation against L", "L", "dB", height=205, grow=1.2)
        self.window = Plot("Window", "sample k", "|y|", ylim=(0, 1.1), height=160, grow=2)
        self.poles = Plot(
            "Poles", "x (wavelengths)", "|z|", xlim=(-5, 5), ylim=(0.9, 1.1), height=160, grow=1.2
        )
        self.amplitude = ExcitationView(height=160)
        controls = {"backward": switch("Backward rows of (12)", True)}
        rows = [[self.pattern, self.singular, self.by_l], [self.window, self.amplitude, self.poles]]
        super().__init__("The matrix pencil", "cosecant", controls, rows)

    def update(self) -> None:
        pattern = self.chosen_pattern()
        result = self.reduce(pattern, backward=self.values.backward)
        source = pattern.array(sorted(self.flips))
        self.singular.draw(result, pattern.m)
        self.amplitude.excitations("reduced", result.array)
        self._draw_poles(result)
        self._draw_window(source)
        self._draw_by_l(source, pattern.spec)

    def _draw_poles(self, result: Reduction) -> None:
        radius = np.abs(result.poles[np.argsort(np.angle(result.poles))])
        off = np.abs(radius - 1) > 1e-3
        self.poles.limits(x=self.amplitude.ranges["x"])
        self.poles.line("circle", self.poles.ranges["x"], 1, GREY, width=1)
        x, radius = result.array.x, np.clip(radius, 0.903, 1.097)
        self.poles.points("on", x[~off], radius[~off], legend="on the circle")
        self.poles.points("off", x[off], radius[off], RED, marker="diamond", legend="off it")
        self.show(self.figures | {"Poles off the circle": int(off.sum())})

    def _draw_window(self, source: Array) -> None:
        """The samples, the first row of Y, and how often the sliding window takes each sample."""
        n, width = 2 * len(source), self.values.pencil_l + 1
        k, rows = np.arange(2 * n + 1), 2 * n + 2 - width
        size, uses = np.abs(field(source, k / n - 1)), np.convolve(np.ones(width), np.ones(rows))
        edges = np.array([0, 0, width, width]) - 0.5
        self.window.limits(x=(-1, 2 * n + 1))
        self.window.relabel(f"Y is {rows} × {width}")
        self.window.area("row", edges, [0, 1.1, 1.1, 0], BLUE, legend="first window")
        self.window.line("uses", k, uses / uses.max(), GREEN, width=1.5, legend="uses in Y, scaled")
        self.window.points("samples", k, size / size.max(), ORANGE, size=12)

    def _draw_by_l(self, source: Array, spec: Spec) -> None:
        v = self.values
        self.by_l.limits(x=(len(source) - 1, 3 * len(source) + 2))
        curve = {"all": partial(_misses_by_l, source, spec, v.q, v.backward)}
        self.sweep(curve, lambda known: self.by_l.draw(known.get("all", {}), v.pencil_l))


def _misses_by_l(
    source: Array, spec: Spec, q: int, backward: bool, progress: Progress
) -> dict[float, float]:
    misses: dict[float, float] = {}
    for pencil_l in range(len(source), 3 * len(source) + 2):
        progress(Step(pencil_l))
        result = reduce_array(source, spec, q=q, pencil_l=pencil_l, backward=backward)
        misses[pencil_l] = violation_db(result.array, spec)
    return misses


class WeightApp(_PencilBase):
    """Break it: the weight W of (15), as printed and corrected."""

    def __init__(self) -> None:
        self.pattern = PatternView(height=300)
        weights = {"as printed: U": "printed", "none: 1": "none", "corrected: 1/U": "inverse"}
        controls = {"weighting": menu("W, weight in (15)", "printed", weights)}
        super().__init__(
            "Which errors should count most?", "test range", controls, [[self.pattern]]
        )

    def update(self) -> None:
        pattern = self.chosen_pattern()
        self.reduce(pattern, weighting=self.values.weighting)


class DesignApp(_PencilBase):
    """The whole method, on the paper's examples or on a line `spec` of your own."""

    def __init__(self, spec: Spec | None = None) -> None:
        if spec is not None and (problem := why_unsuited(spec, "matrix-pencil")):
            raise InputError(problem)
        examples = EXAMPLES if spec is None else {"your spec": Example(spec)}
        self.roots = RootView(on_flip=self.flip, reach=1.5, height=205)
        self.pattern = PatternView(height=205)
        self.singular = _SingularValues(height=150)
        self.amplitude, self.phase = (
            ExcitationView(show, height=150) for show in ("amplitude", "phase")
        )
        controls = {
            "m": slider("M, uniform elements", 18, 2, 28),
            "margin": slider("Margin, share of spare room", 0.0, 0.0, 0.8, 0.2),
        }
        rows = [[self.roots, self.pattern], [self.singular, self.amplitude, self.phase]]
        super().__init__(
            "From a mask to a sparse array", next(iter(examples)), controls, rows, examples
        )

    def flip(self, index: int) -> None:
        self.flips ^= {index}

    def update(self) -> None:
        earlier, first = self._opened, self.chosen_pattern()
        if self._opened is not earlier:
            self.adjust("m", max=min(max(28, first.m + 8), MAX_M), value=first.m)
            self.adjust("margin", value=0.0)
            self._flips_by_fit = {(first.m, 0.0): self.flips}
        fit = (self.values.m, self.values.margin)
        self.flips = self._flips_by_fit.setdefault(fit, set())  # Each fit has roots of its own.
        self.limit(self.values.m)
        pattern = first if fit == (first.m, 0.0) else self.background(fitted, first.spec, *fit)
        self.flips &= set(pattern.flippable.tolist())  # A click may have met another fit's roots.
        result = self.reduce(pattern)
        self.roots.roots(flip_roots(pattern.roots, sorted(self.flips)))
        self.singular.draw(result, pattern.m)
        for view in (self.amplitude, self.phase):
            view.excitations("reduced", result.array)


def _judged_scan(spec: Spec, m: int, q: int) -> tuple[list[Trial], Reals]:
    """The tries, and each one's violation: measured densely if it is near the tolerance."""
    trials = scanned(spec, m, q)
    miss = [violation_db(t.array, spec) if t.screened_db < 0.6 else t.screened_db for t in trials]
    return trials, np.array(miss)


class ScanApp(App):
    """Every set of flips at every L, as one point each. Click a point to see its array."""

    def __init__(self) -> None:
        self.cloud = Plot(
            "Click a try",
            "violation (dB), capped at 3",
            "dynamic range",
            xlim=(-0.1, 3),
            ylim=(1, 200),
            log_y=True,
            height=300,
            grow=1.3,
        )
        self.pattern = PatternView(height=300, grow=1.7)
        controls = {
            "example": menu("Example", "cosecant", list(EXAMPLES)),
            "q": slider("Q, elements kept", 13, 7, 16),
        }
        super().__init__("Scan the flips and L", controls, [[self.cloud, self.pattern]])

    def forget(self) -> None:
        self._picked: Trial | None = None

    def update(self) -> None:
        example = EXAMPLES[self.values.example]
        self.adjust("q", max=example.m)
        spec = example.spec
        trials, miss = self.background(_judged_scan, spec, example.m, self.values.q)
        drr = np.array([dynamic_range(trial.array.weights) for trial in trials])
        good = miss <= TOLERANCE_DB
        at = int(np.argmin(np.where(good, drr, np.inf) if good.any() else miss))
        at = trials.index(self._picked) if self._picked in trials else at
        top = 20 if np.median(drr) < 8 else 200
        self.cloud.limits(y=(1, top))
        x, y = np.minimum(miss, 2.96), np.minimum(drr, 0.95 * top)
        self.cloud.line("tolerance", TOLERANCE_DB, [1, 200], GREY, width=1, dashed=True)
        self.cloud.points("picked", x[at], y[at], BLUE, size=220, opacity=0.6, legend="shown")
        colors = np.where(good, GREEN, GREY).tolist()
        self.cloud.points(
            "tries",
            x,
            y,
            colors,
            size=34,
            on_click=lambda index: setattr(self, "_picked", trials[index]),
        )
        self.pattern.mask(spec)
        self.pattern.pattern("picked", trials[at].array, spec)
        more = {
            "L": trials[at].pencil_l,
            "Roots outside": len(trials[at].flips),
            f"Within {TOLERANCE_DB} dB": f"{good.sum()} of {len(trials)}",
        }
        self.show_design(Design(trials[at].array, spec, "matrix-pencil", ""), more, TOLERANCE_DB)
