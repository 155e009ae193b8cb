"""The apps on the power pattern and its roots: steps 1 to 4 of the lesson."""

from functools import partial

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.design import Design
from labkit.core.field import field, to_db
from labkit.core.measure import TOLERANCE_DB
from labkit.core.roots import flip_roots, roots_to_weights
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.lessons.liu.examples import EXAMPLES, fitted
from labkit.methods.liu.fejer_riesz import power_coefficients, sampling_matrix
from labkit.methods.liu.power_fit import CAP_REMARK, PowerPattern
from labkit.methods.liu.uniform import gentlest_flips
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, RED
from labkit.widgets.app import App, Rows
from labkit.widgets.controls import button, menu, slider, switch
from labkit.widgets.plot import Plot
from labkit.widgets.views import ExcitationView, PatternView, RootView, SweepView

_COUNTS = range(6, 25)


class SamplesApp(App):
    """Equation (6): 2M − 1 samples, which can be dragged, fix the whole power pattern."""

    def __init__(self) -> None:
        self.plot = Plot(
            "Drag a sample", "ψ (°)", "P / M²", xlim=(-180, 180), ylim=(-0.4, 1.3), height=290
        )
        controls = {
            "m": slider("M, elements", 5, 2, 10),
            "kernels": switch("Show each sample's term"),
        }
        super().__init__("A power pattern from its samples", controls, [[self.plot]])

    def forget(self) -> None:
        self.samples: Reals = np.zeros(0)

    def update(self) -> None:
        m = self.values.m
        where = 2 * np.pi * np.arange(1 - m, m) / (2 * m - 1)
        if len(self.samples) != len(where):
            self.samples = np.abs(field(line_array(m), where / np.pi) / m) ** 2
        psi = np.linspace(-np.pi, np.pi, 721)
        terms = sampling_matrix(psi, m) * self.samples
        power, degrees = terms.sum(axis=1), np.degrees(psi)
        self.plot.line("zero", [-180, 180], 0, GREY, width=1)
        below = np.minimum([0, *power, 0], 0)
        key = "P < 0" * bool(below.min() < -1e-9)
        self.plot.area("negative", [-180, *degrees, 180], below, RED, opacity=0.6, legend=key)
        broken = np.vstack([terms, np.full(len(where), np.nan)]).T.ravel()
        self.plot.line(
            "terms",
            np.tile([*degrees, np.nan], len(where)),
            broken,
            GREEN,
            width=1,
            legend="Pₗ·S(ψ − ψₗ)",
        )
        if not self.values.kernels:
            self.plot.hide("terms")
        self.plot.line("power", degrees, power, legend="P(ψ)")
        self.plot.points(
            "samples",
            np.degrees(where),
            self.samples,
            ORANGE,
            size=90,
            on_drag=self._move,
            legend="samples Pₗ",
        )
        self.show({"Samples": len(where), "Lowest P / M²": f"{round(power.min(), 3) + 0:.3f}"})
        if power.min() < -1e-9:
            self.say("P is negative between the samples, so no array radiates it.", False)
        else:
            self.say(f"P is nowhere negative, so an array of {m} elements radiates it.", True)

    def _move(self, index: int, x: float, y: float) -> None:
        self.samples[index] = np.clip(round(20 * y) / 20, 0, 1.2)  # Steps that a hand can hit.


class FitApp(App):
    """Problem (7) at one M, beside the least violation of every M."""

    def __init__(self) -> None:
        self.pattern = PatternView("Power pattern", height=290)
        self.bound = SweepView(
            "Least violation against M", "M", "dB", xlim=(5, 25), ylim=(-2, 10), height=290
        )
        self.bound.line("zero", [5, 25], 0, GREY, width=1, dashed=True)
        controls = {
            "example": menu("Example", "flat top", list(EXAMPLES)),
            "m": slider("M, elements", 18, _COUNTS[0], _COUNTS[-1]),
        }
        super().__init__(
            "Fit the power pattern to the mask", controls, [[self.pattern, self.bound]]
        )

    def update(self) -> None:
        spec, m = EXAMPLES[self.values.example].spec.with_array(aperture=None), self.values.m

        def draw_bound(known: dict[int, Design]) -> None:
            self.bound.draw({count: fit.details["least"] for count, fit in known.items()}, m)

        self.sweep({count: partial(_judged_fit, spec, count) for count in _COUNTS}, draw_bound)
        design = self.background(_judged_fit, spec, m)
        self.pattern.mask(design.spec)
        self.pattern.design("fit", design)
        self.show_design(design, {"Least violation": f"{design.details['least']:.2f} dB"})


def _judged_fit(spec: Spec, m: int) -> Design:
    pattern, reason = fitted(spec, m), ""
    if pattern.least_violation_db > TOLERANCE_DB:
        reason = f"No {m}-element array at this spacing meets it." + CAP_REMARK * pattern.capped
    elif (fewer := fitted(spec, m - 1)).least_violation_db > TOLERANCE_DB:
        reason = f"{m} elements are the fewest that meet it." + CAP_REMARK * fewer.capped
    details = {"least": pattern.least_violation_db}
    design = Design(pattern.array(), spec, "power-pattern", reason, details=details)
    design.measured.meets()  # Measure now, while this is still background work.
    return design


class FlipApp(App):
    """Equation (9): click a root, and the excitations change under a pattern that does not."""

    def __init__(self) -> None:
        self.roots = RootView(on_flip=self.flip, reach=1.5, height=270)
        self.pattern = PatternView(height=270)
        self.amplitude, self.phase = (
            ExcitationView(show, height=150) for show in ("amplitude", "phase")
        )
        controls = {
            "example": menu("Example", "flat top", list(EXAMPLES)),
            "gentlest": button("Lowest dynamic range", self._gentlest),
        }
        rows: Rows = [[self.roots, self.pattern], [self.amplitude, self.phase]]
        super().__init__("One pattern, many arrays", controls, rows)

    def forget(self) -> None:
        self.flips: set[int] = set()
        self._shown: PowerPattern | None = None

    def flip(self, index: int) -> None:
        self.flips ^= {index}

    def _gentlest(self) -> None:
        if self._shown:
            self.flips = set(gentlest_flips(self._shown).tolist())

    def update(self) -> None:
        example = EXAMPLES[self.values.example]
        pattern = self.background(fitted, example.spec, example.m)
        if self._shown is None or self._shown.spec != pattern.spec:
            self._shown, self.flips = pattern, set()
        flips = sorted(self.flips)
        array, first = pattern.array(flips), pattern.array()
        self.roots.roots(flip_roots(pattern.roots, flips))
        self.pattern.mask(pattern.spec)
        design = Design(array, pattern.spec, "power-pattern", "")
        self.pattern.design("now", design, legend="these roots")
        self.pattern.pattern(
            "first", first, pattern.spec, ORANGE, dashed=True, width=1.2, legend="all inside"
        )
        for view in (self.amplitude, self.phase):
            view.excitations("now", array)
        more = {
            "Outside": f"{len(flips)} of {len(pattern.flippable)}",
            "Arrays with this pattern": 2 ** len(pattern.flippable),
        }
        self.show_design(design, more)


class GridApp(App):
    """Break it: constraints on a fixed grid let P go negative, and then it has no field."""

    def __init__(self) -> None:
        self.pattern = PatternView(height=280, grow=1.5)
        self.near = Plot(
            "P close to zero", "θ (°)", "1000·P", xlim=(0, 180), ylim=(-1, 3), height=280, grow=1.2
        )
        versions = {"as printed: a fixed grid": False, "corrected: minima added": True}
        controls = {
            "example": menu("Example", "cosecant", list(EXAMPLES)),
            "refine": menu("Constraints of (7)", False, versions),
        }
        super().__init__(
            "Negative power between the samples", controls, [[self.near, self.pattern]]
        )

    def update(self) -> None:
        example, refine = EXAMPLES[self.values.example], self.values.refine
        pattern = self.background(fitted, example.spec, example.m, 0.0, refine)
        array = pattern.array() if refine else _one_of_each_pair(pattern)
        theta = np.linspace(0, 180, 1801)
        power = pattern.power(np.cos(np.radians(theta)))
        self.near.line("zero", [0, 180], 0, GREY, width=1)
        self.near.line("power", theta, 1000 * power, ORANGE, width=1.2)
        self.near.line(
            "negative",
            theta,
            np.where(power < 0, 1000 * power, np.nan),
            RED,
            width=4,
            legend="P < 0",
        )
        self.pattern.mask(pattern.spec)
        self.pattern.line(
            "power", theta, to_db(np.maximum(power, 0)) / 2, ORANGE, width=1.2, legend="P"
        )
        self.pattern.pattern(
            "field", array, pattern.spec, BLUE, legend="the array made from its roots"
        )
        design = Design(array, pattern.spec, "power-pattern", "")
        self.show_design(design, {"Lowest P": f"{power.min():.1e}"})


def _one_of_each_pair(pattern: PowerPattern) -> Array:
    """Factorise as if P were nowhere negative: the inner roots and half of the circle's."""
    roots = np.roots(power_coefficients(pattern.samples)[::-1])
    on_circle = roots[np.abs(np.abs(roots) - 1) < 1e-6]
    every_other = on_circle[np.argsort(np.angle(on_circle))][::2]
    return line_array(roots_to_weights([*roots[np.abs(roots) <= 1 - 1e-6], *every_other]))
