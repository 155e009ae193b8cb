"""Apps for whole designs: flips, nulls, and the method with every control."""

import numpy as np

from labkit.core.array import line_array
from labkit.core.design import Design
from labkit.core.errors import InfeasibleError, InputError
from labkit.core.field import line_cut, to_db
from labkit.core.roots import flip_choices, flip_roots
from labkit.core.spec import Spec
from labkit.core.types import Booleans
from labkit.core.violation import violation
from labkit.lessons.azevedo.examples import EXAMPLES, NULLS_DEG, to_deg, to_u, worked
from labkit.lessons.azevedo.views import (
    FlipView,
    RippleView,
    mark_peaks,
    null_handles,
    show_pattern,
)
from labkit.lessons.azevedo.wish import Wish
from labkit.methods import why_unsuited
from labkit.methods.azevedo import orchard_elliott, sample_phases
from labkit.methods.azevedo.iteration import Solution
from labkit.methods.azevedo.pattern import Pattern
from labkit.methods.azevedo.plan import MAX_ELEMENTS
from labkit.methods.tools.counts import most_elements
from labkit.methods.tools.flips import flip_ranges
from labkit.plots.colors import GREEN, GREY
from labkit.widgets.app import App
from labkit.widgets.band_edges import draw_edges
from labkit.widgets.controls import button, menu, slider
from labkit.widgets.headline import ratio_text
from labkit.widgets.views import ExcitationView, PatternView, RootView

_MOST_FLIPS = 256
# For each shape: the beam's edges and the two sidelobe levels, and where its nulls first stand.
_OPENING = {
    "flat": ((65.5, 114.5, -20, -40), (30.0, 150.0, 165.0)),
    "cosecant": ((100, 140, -30, -20), (50.0, 70.0, 80.0)),
}


class _Flipping(App):
    """An app whose filled roots flip at a click, on the root or on its set's dynamic range."""

    roots: RootView
    cloud: FlipView
    pattern: PatternView
    amplitude: ExcitationView
    flips: Booleans

    def flip(self, index: int) -> None:
        self.flips = self.flips ^ (np.arange(len(self.flips)) == index)

    def pick(self, row: Booleans) -> None:
        self.flips = row

    def gentlest(self, pattern: Pattern) -> Booleans:
        rows = flip_choices(pattern.plan.filled, _MOST_FLIPS)
        return rows[np.argmin(flip_ranges(pattern.roots, rows).round(6))]

    def draw(
        self, pattern: Pattern, spec: Spec, zero_db: float | None = None
    ) -> tuple[Design, str]:
        """Draw the flipped pattern. Returns its design, and the span of the flips' ranges."""
        roots = flip_roots(pattern.roots, np.flatnonzero(self.flips))
        array = line_array(pattern.weights(roots), pattern.plan.spacing).with_element(spec.element)
        design = Design(array, spec, "sample-phases", "")
        if zero_db is None and design.measured.worst and not spec.band:
            zero_db = design.measured.worst.reference_db
        rows = flip_choices(pattern.plan.filled, _MOST_FLIPS)
        ranges = self.cloud.flips(pattern.roots, rows, self.flips)
        self.roots.roots(roots)
        show_pattern(self.pattern, array, spec, zero_db)
        draw_edges(self.pattern, array, spec)
        self.amplitude.excitations("now", array)
        return design, f"{ratio_text(ranges[0])} to {ratio_text(ranges[-1])}"


class FlipApp(_Flipping):
    """Every array with the pattern of one of the paper's examples."""

    def __init__(self) -> None:
        self.roots = RootView(on_flip=self.flip, reach=2.0, height=235)
        self.pattern, self.cloud = (
            PatternView(height=235),
            FlipView(self.pick, height=175, grow=1.4),
        )
        self.amplitude, self.phase = (
            ExcitationView(show, height=175) for show in ("amplitude", "phase")
        )
        controls = {
            "example": menu("Example", "flat top", list(EXAMPLES)),
            "gentlest": button("Lowest range", lambda: self.pick(self.gentlest(self._pattern))),
        }
        rows = [[self.roots, self.pattern], [self.cloud, self.amplitude, self.phase]]
        super().__init__("One pattern, many arrays", controls, rows)

    @property
    def _pattern(self) -> Pattern:
        return worked(self.values.example).pattern

    def forget(self) -> None:
        self._example = ""

    def update(self) -> None:
        if self._example != self.values.example:
            self._example, self.flips = (
                self.values.example,
                np.zeros(self._pattern.plan.filled, bool),
            )
        design, _ = self.draw(self._pattern, EXAMPLES[self._example].spec)
        self.phase.excitations("now", design.array)
        self.show_design(design)


class NullApp(App):
    """The paper's third example, with its nulls to drag."""

    def __init__(self) -> None:
        self.pattern = PatternView(height=300)
        ways = {"on a rough solution": "after", "on the opening pattern": "first"}
        controls = {
            "count": slider("Nulls", 3, 0, 5),
            "way": menu("Impose them", "after", ways),
        }
        super().__init__("Nulls where you want them", controls, [[self.pattern]])

    def forget(self) -> None:
        self.nulls_deg = [*NULLS_DEG, 150.0, 160.0]

    def update(self) -> None:
        nulls = self.nulls_deg[: self.values.count]
        try:
            self._solve(nulls)
        finally:  # The handles go on top, and follow the mouse even where there is no solution.
            null_handles(self.pattern, nulls, self.nulls_deg.__setitem__)

    def _solve(self, nulls: list[float]) -> None:
        example = EXAMPLES["three nulls"]
        if inside := [theta for theta in nulls if 86 < theta < 124]:
            raise InputError(f"The null at {inside[0]:g}° is in the beam: drag it out.")
        solution = sample_phases.solve(
            example.plan.replace(nulls_u=to_u(nulls)), nulls=self.values.way, tolerance_db=0.005
        )
        if not solution.converged:
            raise InfeasibleError(solution.reason)
        pattern, regions = solution.pattern, example.spec.regions[:4]
        spec = example.spec.replace(
            regions=[*regions, *({"theta": (theta, theta), "upper": -80} for theta in nulls)]
        )
        show_pattern(self.pattern, pattern.array, spec, 0)
        level = pattern.factors.level_db(pattern.sidelobe_psi)
        low, theta = level < -25.05, to_deg(pattern.sidelobe_psi)
        self.pattern.points("held", theta[~low], level[~low], GREEN, legend="at −25 dB")
        self.pattern.points(
            "low", theta[low], level[low], GREY, filled=False, legend="fallen below it"
        )
        depth = to_db(line_cut(pattern.array, nulls)).max(initial=-400)
        more = {
            "Iterations": solution.iterations,
            "Fallen lobes": int(low.sum()),
            "Shallowest null": "below −200 dB" if depth < -200 else f"{depth:.0f} dB",
        }
        flips, _ = sample_phases.lowest_range(pattern.roots, pattern.plan.filled)
        array = line_array(pattern.weights(flip_roots(pattern.roots, np.flatnonzero(flips))))
        self.show_design(Design(array, spec, "sample-phases", ""), more if nulls else {})


class DesignApp(_Flipping):
    """The whole method, on a beam set by sliders or on a line `spec` of your own."""

    def __init__(self, spec: Spec | None = None) -> None:
        if spec is not None and (problem := why_unsuited(spec, "sample-phases")):
            raise InputError(problem)
        self.spec = spec
        self.roots = RootView(on_flip=self.flip, reach=2.0, height=175)
        self.pattern = PatternView(height=175)
        self.ripple, self.amplitude = RippleView(height=132), ExcitationView(height=132)
        self.cloud = FlipView(self.pick, height=132)
        if spec is None:
            controls = {
                "n": slider("N, elements", 16, 8, 32),
                "ripple": slider("r, ripple (± dB)", 0.1, 0.05, 1.5, 0.05),
                "start": slider("Beam starts at θ (°)", 65.5, 35, 130, 0.5),
                "stop": slider("Beam ends at θ (°)", 114.5, 50, 145, 0.5),
                "left": slider("Left sidelobes (dB)", -20, -50, -12),
                "right": slider("Right sidelobes (dB)", -40, -50, -12),
                "transition": slider("Transitions, at most (°)", 15, 3, 40),
                "shape": menu("Shape", "flat", ["flat", "cosecant"]),
                "field": menu("Field", "complex", ["complex", "real"]),
                "nulls": slider("Nulls to drag", 0, 0, 3),
            }
        else:
            n = spec.array.elements or len(orchard_elliott.synthesize(spec).array)
            most = min(max(2 * n, 32), most_elements(spec, MAX_ELEMENTS))
            controls = {"n": slider("N, elements", n, 2, most)}
        controls["iteration"] = slider("Iteration", 0, 0, 1)
        rows = [[self.roots, self.pattern], [self.cloud, self.amplitude, self.ripple]]
        super().__init__("Shaped beams from sample phases", controls, rows)

    def forget(self) -> None:
        self.nulls_deg, self._shape = list(_OPENING["flat"][1]), "flat"
        self._solution: Solution | None = None
        self._wish: Wish | None = None

    def update(self) -> None:
        if self.spec is None:
            self._follow_sliders()
            return
        spec = self.spec.with_array(elements=self.values.n)
        self._show(self.background(sample_phases.synthesize, spec).details["solution"], spec)

    def _follow_sliders(self) -> None:
        if self.values.shape != self._shape:  # Each shape opens on the paper's example of it.
            self._shape = self.values.shape
            opening, self.nulls_deg[:] = _OPENING[self._shape]
            for name, value in zip(("start", "stop", "left", "right"), opening, strict=True):
                self.adjust(name, value=value)
        v = self.values
        nulls = tuple(self.nulls_deg[: v.nulls])
        real = v.field == "real"
        wish = Wish(v.n, (v.start, v.stop), v.ripple, v.left, v.right, v.shape, real, nulls)
        try:
            spec = wish.spec(v.transition)
            self.pattern.mask(spec)
            solution = self._solution if self._solution and wish == self._wish else wish.solve()
            self._wish = wish
            self._show(solution, spec, keep_real=real)
        finally:
            null_handles(self.pattern, nulls, self.nulls_deg.__setitem__)

    def _show(self, solution: Solution, spec: Spec, keep_real: bool = False) -> None:
        last = solution.pattern
        if solution is not self._solution:
            self._solution = solution
            self.flips = np.zeros(last.plan.filled, bool) if keep_real else self.gentlest(last)
            self.adjust("iteration", max=max(solution.iterations, 1), value=solution.iterations)
        at = min(self.values.iteration, solution.iterations)
        pattern = solution.iterates[at]
        # An early iterate is drawn at the last one's gain, so that the picture holds still.
        centre = spec.replace(band=None)
        zero_db = None if pattern is last else violation(last.array, centre).reference_db
        design, span = self.draw(pattern, spec, zero_db)
        self.ripple.ripple(last, pattern.factors)
        if zero_db is not None and spec.element is None:
            mark_peaks(self.pattern, pattern, pattern.reference_db + zero_db)
        else:
            self.pattern.hide("samples", "peaks")
        more = {"Over the flips": span, "Np": last.plan.filled + 1}
        if pattern is last:
            left, right = np.degrees(np.arccos(np.clip(last.band_u[::-1], -1, 1)))
            self.show_design(design, more | {"Ripple holds": f"{left:.1f}° to {right:.1f}°"})
        else:
            self.show_design(design, more)
            self.say(f"This is only iteration {at} of {solution.iterations}. {self.status}")
