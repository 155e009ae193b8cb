"""The small apps of the Fuchs lesson, one idea each: steering, penalties, rank and the caption."""

import numpy as np

from labkit.core.design import Design
from labkit.core.field import field, to_db
from labkit.core.types import Reals
from labkit.lessons.fuchs.examples import (
    LINES,
    TABLE_I,
    Example,
    focused_mask,
    side_levels_db,
    slid,
    worked,
)
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, RED
from labkit.plots.curves import Cut
from labkit.widgets.app import App
from labkit.widgets.controls import menu, slider, stepper
from labkit.widgets.plot import Plot
from labkit.widgets.views import PatternView

_VISIBLE_ONLY = Example(focused_mask(-21.3, 0.125, reach=1.0, aperture=9.66))
_FLOORS = [0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0]
_STEPS = [0.5, 0.2, 0.1, 0.05, 0.02, 0.01]


class SteerApp(App):
    """Steering slides a window over the pattern, so the mask must reach past visible space."""

    def __init__(self) -> None:
        wide, seen = Cut("u", (-2, 2)), Cut("broadside")
        self.design_view = PatternView("As designed", cut=wide, floor_db=-45, height=180)
        self.steered = PatternView("Steered", cut=seen, floor_db=-45, height=200)
        self.design_view.relabel(x="u − u₀")
        masks = {"|u − u₀| = 2, as in the paper": 2, "|u − u₀| = 1 only": 1}
        controls = {
            "theta": slider("θ₀, beam direction (°)", 40, -90, 90),
            "reach": menu("The mask reaches", 2, masks),
        }
        super().__init__("Steer the beam", controls, [[self.design_view], [self.steered]])

    def update(self) -> None:
        example = LINES["focused"] if self.values.reach == 2 else _VISIBLE_ONLY
        design = self.background(worked, example)
        u0 = float(np.sin(np.radians(self.values.theta)))
        array, view = design.array, self.design_view
        low, high = -1 - u0, 1 - u0
        view.mask(design.spec)
        window = [low, high, high, low], [-45, -45, 5, 5]
        view.area("window", *window, ORANGE, opacity=0.2, legend="what is visible")
        view.pattern("pattern", array, reference_db=0.0, width=1.5)
        self.steered.pattern("pattern", array.steered(u0), reference_db=0.0)
        offset = np.append(np.linspace(low, high, 2001), np.clip([-0.125, 0.125], low, high))
        offset = offset[np.abs(offset) >= 0.125]
        level = to_db(field(array, offset))
        worst, u = level.max(), np.clip(u0 + offset[level.argmax()], -1, 1)
        highest = f"{worst:.1f} dB at θ = {np.degrees(np.arcsin(u)):z.0f}°"
        self.design = design
        self.show({"Elements": len(array), "Highest level at |u − u₀| ≥ 0.125": highest})
        if worst < -21.25:
            self.say("Every visible lobe is under −21.3 dB.", True)
        else:
            self.say("A lobe that the mask never saw has come into view.", False)


class PenaltyApp(App):
    """Two weights and one constraint: where each penalty's level curve first touches the line."""

    def __init__(self) -> None:
        span = (-1.6, 1.6)
        self.curves = Plot(
            "The cost of one weight", "w", "cost", xlim=span, ylim=(0, 2), height=300
        )
        self.plane = Plot("Two weights", "w₁", "w₂", xlim=span, ylim=span, square=True, height=300)
        kinds = {"ℓ2: w²": "l2", "ℓ1: |w|": "l1", "log(1 + |w|/ε)": "log", "ℓ0: the count": "l0"}
        controls = {
            "penalty": menu("Penalty", "l1", kinds),
            "gain": slider("g, gain of element 2", 0.7, 0.7, 1.4, 0.05),
            "floor": stepper("ε of (9), floor", 0.1, _FLOORS, between=True),
        }
        super().__init__("Why corners make zeros", controls, [[self.curves, self.plane]])

    def cost(self, w: Reals, penalty: str) -> Reals:
        """Each penalty, scaled to 1 at |w| = 1."""
        size, floor = np.abs(w), self.values.floor
        if penalty == "log":
            return np.log1p(size / floor) / np.log1p(1 / floor)
        return {"l2": size**2, "l1": size, "l0": 1.0 * (size > 1e-9)}[penalty]

    def update(self) -> None:
        penalty, gain = self.values.penalty, self.values.gain
        w = np.union1d(np.linspace(-1.6, 1.6, 320), [-1e-6, 0, 1e-6])
        names = {"l2": "ℓ2", "l1": "ℓ1", "log": "log", "l0": "ℓ0"}
        for (kind, name), color in zip(names.items(), (GREY, BLUE, GREEN, RED), strict=True):
            width = 3.5 if kind == penalty else 1.2
            self.curves.line(kind, w, self.cost(w, kind), color, width=width, legend=name)

        first = np.linspace(0, 1, 1001)  # No minimum lies outside the first quadrant.
        second = (1 - first) / gain
        total = self.cost(first, penalty) + self.cost(second, penalty)
        best = total < total.min() + 1e-9
        self.plane.line("level", *self._level_curve(penalty, total.min()), legend="equal cost")
        ends = np.array([-2.0, 3.0])
        self.plane.line("allowed", ends, (1 - ends) / gain, ORANGE, legend="w₁ + g·w₂ = 1")
        every = 50 if best.all() else 1
        self.plane.points("best", first[best][::every], second[best][::every], ORANGE, size=70)
        if best.all():
            self.show({"Cheapest": "a tie", "Elements": "1 or 2"})
            self.say(
                "The whole edge costs the same, so ℓ1 has no reason to choose a corner.", False
            )
            return
        points = [f"({a:.2f}, {b:.2f})" for a, b in zip(first[best], second[best], strict=True)]
        count = np.count_nonzero([first[best][0], second[best][0]])
        self.show({"Cheapest": " and ".join(points), "Elements": count})

    def _level_curve(self, penalty: str, level: float) -> tuple[Reals, Reals]:
        if penalty == "l0":
            return np.array([-2, 2, np.nan, 0, 0]), np.array([0, 0, np.nan, -2, 2])
        size = np.append(0, np.geomspace(1e-5, 3, 1500))
        table = self.cost(size, penalty)
        share = np.sin(np.linspace(0, np.pi / 2, 80)) ** 2 * level
        a, b = np.interp(share, table, size), np.interp(level - share, table, size)
        return np.hstack([a, a[::-1], -a, -a[::-1]]), np.hstack([b, -b[::-1], -b, b[::-1]])


class TangentApp(App):
    """Equation (9): the weight α is the slope of the logarithm at the last amplitude."""

    def __init__(self) -> None:
        self.plot = Plot("The penalty", "|w|", "log(1 + |w|/ε)", xlim=(0, 1), height=260)
        controls = {
            "last": slider("|w| after the last pass", 0.3, 0.0, 1.0, 0.01),
            "floor": stepper("ε of (9), floor", 0.1, _FLOORS, between=True),
        }
        super().__init__("A logarithm, one straight line at a time", controls, [[self.plot]])

    def update(self) -> None:
        last, floor = self.values.last, self.values.floor
        w, alpha, here = np.linspace(0, 1, 201) ** 2, 1 / (last + floor), np.log1p(last / floor)
        self.plot.limits(y=(0, 1.3 * np.log1p(1 / floor)))
        self.plot.line("log", w, np.log1p(w / floor), GREEN, width=3, legend="what we want")
        self.plot.line(
            "tangent", w, here + alpha * (w - last), legend="what the next pass minimises"
        )
        self.plot.points("last", last, here, size=80)
        ratio = (1 + floor) * alpha
        self.show(
            {"α, the slope": f"{alpha:.3g}", "Dearer than at |w| = 1 by": f"{ratio:.3g} times"}
        )


def _singular_values(size: int, step: float, reach: int) -> tuple[int, Reals]:
    """The number of candidates on a line, and their steering matrix's singular values."""
    x = np.linspace(0, size, round(size / step) + 1)
    u = np.linspace(-reach, reach, 8 * reach * size + 1)
    values = np.linalg.svd(np.exp(2j * np.pi * np.outer(u, x)), compute_uv=False)
    return len(x), values / values[0]


class RankApp(App):
    """The singular values of the steering matrix: the aperture sets its rank, not the grid."""

    def __init__(self) -> None:
        self.plot = Plot(
            "Singular values", "index", "σ / σ₁", xlim=(0, 100), ylim=(1e-8, 3), log_y=True
        )
        controls = {
            "aperture": slider("D, aperture (wavelengths)", 10, 2, 16),
            "step": stepper("Grid step (wavelengths)", 0.01, _STEPS, between=True),
            "reach": stepper("Largest |u| in the mask", 2, [1, 2]),
        }
        super().__init__("How many fields can an aperture make?", controls, [[self.plot]])

    def update(self) -> None:
        size, step, reach = self.values.aperture, self.values.step, self.values.reach
        count, values = self.background(_singular_values, size, step, reach)
        lobes, kept = 2 * reach * size, values > 1e-5
        index, faint = np.arange(1, len(values) + 1), ~kept & (values > 1e-8)
        self.plot.line("lobes", [lobes, lobes], [1e-8, 3], ORANGE, legend="D × the span of u")
        self.plot.points("kept", index[kept], values[kept], size=22, legend="kept")
        self.plot.points("dropped", index[faint], values[faint], GREY, size=22, legend="dropped")
        self.show({"Candidates": count, "Rank": int(kept.sum())})


class CaptionApp(App):
    """Break it: the text's −21.3 dB, the caption's −20.3 dB, and the edge at 0.12."""

    def __init__(self) -> None:
        self.whole = PatternView(cut=Cut("u", (-2, 2)), floor_db=-40, height=270)
        self.near = PatternView(
            "Near the beam", cut=Cut("u", (-0.2, 0.2)), grow=1, floor_db=-40, height=270
        )
        controls = {
            "left": menu(
                "Left level", -21.3, {"text: −21.3 dB": -21.3, "caption: −20.3 dB": -20.3}
            ),
            "edge": menu("Edge", 0.12, {"as printed: 0.12": 0.12, "corrected: 0.125": 0.125}),
            "array": menu("Array", "printed", {"Table I": "printed", "our best 22": "slid"}),
        }
        super().__init__("Which figures are right?", controls, [[self.whole, self.near]])

    def update(self) -> None:
        left, edge = self.values.left, self.values.edge
        array = TABLE_I if self.values.array == "printed" else self.background(slid, left, edge)
        design = Design(array, focused_mask(left, edge), "reweighted-l1", "")
        for view in (self.whole, self.near):
            view.mask(design.spec)
            view.pattern("pattern", design.array, design.spec, width=1.5)
        lobes = "{:.1f} and {:.1f} dB".format(*side_levels_db(design.array, 0.15))
        self.show_design(design, {"Highest lobes": lobes})
