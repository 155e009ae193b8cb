"""The toolbox's apps, one for each section."""

import numpy as np

from labkit.core.lattice import Lattice
from labkit.core.types import Reals
from labkit.lessons.toolbox.examples import (
    capped,
    fitted_slopes,
    rows_across,
    shortest,
    whole_pairs,
)
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, RED
from labkit.plots.curves import circle, segments
from labkit.widgets.app import App
from labkit.widgets.controls import menu, slider, stepper
from labkit.widgets.plot import Plot


class FitApp(App):
    """Ordinary and total least squares, on points that stray from the line b = a."""

    _MOST = 600

    def __init__(self) -> None:
        span = (-3, 3)
        self.cloud = Plot("Points", "a", "b", xlim=span, ylim=span, square=True, height=290)
        self.history = Plot(
            "The slope as points are added",
            "points used",
            "fitted slope x",
            ylim=(0.5, 1.5),
            height=290,
        )
        controls = {
            "noise_a": slider("Noise in a (rms)", 0.3, 0.0, 0.8, 0.05),
            "noise_b": slider("Noise in b (rms)", 0.3, 0.0, 0.8, 0.05),
            "count": slider("Points", 60, 20, self._MOST, 20),
        }
        super().__init__("Two ways to fit a line", controls, [[self.cloud, self.history]])

    def update(self) -> None:
        v = self.values
        true, in_a, in_b = np.random.default_rng(2).normal(size=(3, self._MOST))[:, : v.count]
        a, b = true + v.noise_a * in_a, true + v.noise_b * in_b
        counts = np.linspace(5, v.count, 30).astype(int)
        ordinary, total = np.transpose([fitted_slopes(a[:n], b[:n]) for n in counts])
        self.cloud.points("points", a, b, GREY, size=12, opacity=0.6)
        self.history.limits(x=(0, v.count))
        self.history.line("true", [0, v.count], 1, GREY, dashed=True, legend="true slope")
        ends = np.array([-3, 3])
        for name, slopes, color in (("ordinary", ordinary, ORANGE), ("total", total, BLUE)):
            self.cloud.line(name, ends, slopes[-1] * ends, color)
            self.history.line(name, counts, slopes, color, legend=f"{name} least squares")
        self.show({"Ordinary slope": f"{ordinary[-1]:.2f}", "Total slope": f"{total[-1]:.2f}"})


class RankApp(App):
    """The singular values of shifted copies of a signal that holds three waves and some noise."""

    def __init__(self) -> None:
        self.signal = Plot("Signal", "sample k", "Re y", xlim=(0, 40), ylim=(-3.5, 3.5), height=280)
        self.spectrum = Plot(
            "Singular values",
            "i",
            "σᵢ / σ₁",
            xlim=(0, 15),
            ylim=(1e-5, 2),
            log_y=True,
            height=280,
        )
        controls = {
            "gap": slider("Gap of two waves (°/sample)", 30, 0, 40),
            "noise": stepper("Noise (rms)", 0.001, [0.001, 0.003, 0.01, 0.03, 0.1, 0.3]),
            "kept": slider("Q, singular values kept", 3, 1, 14),
        }
        super().__init__("Counting waves", controls, [[self.signal, self.spectrum]])

    def update(self) -> None:
        v, k = self.values, np.arange(41)
        waves = np.exp(1j * np.outer(k - 20, np.radians([-50, 15, 15 + v.gap]))).sum(axis=1)
        noise = np.random.default_rng(0).normal(size=(41, 2)) @ [1, 1j] / np.sqrt(2)
        y = waves + v.noise * noise
        left, sizes, right = np.linalg.svd(np.lib.stride_tricks.sliding_window_view(y, 14), False)
        kept = left[:, : v.kept] * sizes[: v.kept] @ right[: v.kept]
        rebuilt = np.append(kept[:, 0], kept[-1, 1:])
        self.signal.line("rebuilt", k, rebuilt.real, legend="from the Q kept")
        self.signal.points("samples", k, y.real, ORANGE, size=22, legend="samples")
        index, relative = np.arange(1, 15), sizes / sizes[0]
        self.spectrum.points("kept", index[: v.kept], relative[: v.kept], legend="kept")
        self.spectrum.points("rest", index[v.kept :], relative[v.kept :], GREY, legend="dropped")
        error = np.linalg.norm(sizes[v.kept :]) / np.linalg.norm(sizes)
        self.show(
            {"σ₃ / σ₄": f"{sizes[2] / sizes[3]:.1f}", "Error of rank Q": f"{100 * error:.2f} %"}
        )


class BallApp(App):
    """The cheapest point of the line x₁ + 2x₂ = 2, where the cost is α₁|x₁|ᵖ + α₂|x₂|ᵖ."""

    def __init__(self) -> None:
        span = (-2.5, 2.5)
        self.plane = Plot("Unknowns", "x₁", "x₂", xlim=span, ylim=span, square=True, height=290)
        self.cost = Plot(
            "The cost along the line", "x₁", "cost", xlim=(-1, 3), ylim=(0, 5), height=290
        )
        controls = {
            "power": slider("p, power", 2.0, 0.5, 3.0, 0.1),
            "price": slider("α₂, price of x₂", 1.0, 0.4, 4.0, 0.3),
        }
        super().__init__("The cheapest point of a line", controls, [[self.plane, self.cost]])

    def update(self) -> None:
        def cost(first: Reals, second: Reals) -> Reals:
            return abs(first) ** power + self.values.price * abs(second) ** power

        power, x1 = self.values.power, np.arange(-200, 601) / 200
        x2 = 1 - x1 / 2
        costs = cost(x1, x2)
        best, turn = costs.argmin(), np.exp(1j * np.radians(np.arange(361)))
        edge = turn * (costs[best] / cost(turn.real, turn.imag)) ** (1 / power)
        self.plane.area("ball", edge.real, edge.imag, BLUE, legend="cheaper", opacity=0.3)
        self.plane.line("line", [-2.5, 2.5], [2.25, -0.25], ORANGE, legend="allowed")
        self.plane.points("best", x1[best], x2[best], RED, size=70)
        self.cost.line("cost", x1, costs, ORANGE)
        self.cost.points("best", x1[best], costs[best], RED, size=70, legend="cheapest")
        valleys = np.sum((costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:]))
        self.show({"Cheapest x": f"({x1[best]:.2f}, {x2[best]:.2f})", "Valleys": valleys})


class StepsApp(App):
    """Four kinds of step towards the point that lies at given distances from two beacons."""

    _BEACONS = np.array([[-1.0, 0.0], [1.0, 0.0]])
    _TARGET = np.array([1.0, 3.0])
    _MOST, _SMALL, _LOST = 300, 1e-6, 50

    def __init__(self) -> None:
        self.plane = Plot("Path", "x₁", "x₂", xlim=(-5, 5), ylim=(-5, 5), square=True, height=290)
        self.error = Plot("Residual", "step", "‖r‖", ylim=(1e-6, 100), log_y=True, height=290)
        self._ranges = np.linalg.norm(self._TARGET - self._BEACONS, axis=1)
        for index, (centre, radius) in enumerate(zip(self._BEACONS, self._ranges, strict=True)):
            x, y = circle(radius)
            self.plane.line(f"range {index}", x + centre[0], y + centre[1], GREY, width=1)
        x, y = self._BEACONS.T
        self.plane.points("beacons", x, y, GREY, marker="square", legend="beacons")
        controls = {
            "method": menu("Step", "gradient", ["gradient", "Newton", "capped", "damped"]),
            "start": slider("x₂ of the start", 1.5, 0.05, 4.0, 0.05),
            "rate": slider("t, gradient's step size", 0.5, 0.1, 1.5, 0.1),
            "damping": stepper("μ, damping", 0.1, [0.01, 0.1, 1.0, 10.0]),
        }
        super().__init__("Steps towards a solution", controls, [[self.plane, self.error]])

    def update(self) -> None:
        v = self.values
        self.adjust("rate", disabled=v.method != "gradient")
        self.adjust("damping", disabled=v.method != "damped")
        path, errors = [np.array([-3.0, v.start])], []
        while True:
            offsets = path[-1] - self._BEACONS
            distances = np.linalg.norm(offsets, axis=1)
            residual = distances - self._ranges
            errors.append(np.linalg.norm(residual))
            if not self._SMALL <= errors[-1] <= self._LOST or len(path) > self._MOST:
                break
            path.append(path[-1] + self._step(offsets / distances[:, None], residual))
        steps, arrived = len(path) - 1, bool(errors[-1] < self._SMALL)
        reach = max(5, np.ceil(1.1 * np.abs(path).max()))
        self.plane.limits((-reach, reach), (-reach, reach))
        self.plane.line("path", *np.transpose(path), width=1)
        self.plane.points("stops", *np.transpose(path), size=14)
        self.plane.points("start", path[0][0], path[0][1], ORANGE, size=60, legend="start")
        self.error.limits(x=(0, max(steps, 10)))
        self.error.line("error", np.arange(steps + 1), errors)
        longest = np.linalg.norm(np.diff(path, axis=0), axis=1).max()
        self.show({"Steps": steps, "Longest step": f"{longest:.1f}"})
        failure = "It has flown off." if errors[-1] > self._LOST else "It has not arrived."
        self.say("It has arrived." if arrived else failure, arrived)

    def _step(self, jacobian: Reals, residual: Reals) -> Reals:
        v = self.values
        if v.method == "gradient":
            return -v.rate * jacobian.T @ residual
        if v.method == "damped":
            curvature = jacobian.T @ jacobian + v.damping * np.eye(2)
            return np.linalg.solve(curvature, -jacobian.T @ residual)
        newton = np.linalg.lstsq(jacobian, -residual)[0]
        return capped(newton, 1) if v.method == "capped" else newton


class LatticeApp(App):
    """A lattice with one family of its rows, and the reciprocal point that belongs to them."""

    def __init__(self) -> None:
        self.elements, self.lobes = (
            Plot(title, x, y, xlim=(-half, half), ylim=(-half, half), square=True, height=330)
            for title, x, y, half in (
                ("Lattice", "x (wavelengths)", "y (wavelengths)", 2),
                ("Reciprocal", "u", "v", 4),
            )
        )
        self.lobes.area("visible", *circle(), GREY, legend="visible", opacity=0.25)
        controls = {
            "first": slider("|d₁|, step (wavelengths)", 0.6, 0.5, 1.2, 0.05),
            "second": slider("|d₂|, step (wavelengths)", 0.6, 0.5, 1.2, 0.05),
            "angle": slider("Angle of d₂ from d₁ (°)", 75, 40, 140, 5),
            "rows": menu(
                "(p, q), family of rows", "1, 0", ["1, 0", "0, 1", "1, 1", "1, -1", "2, 1"]
            ),
        }
        super().__init__("A lattice and its reciprocal", controls, [[self.elements, self.lobes]])

    def update(self) -> None:
        v = self.values
        lattice = Lattice(v.first, v.second, v.angle)
        vector = np.array(v.rows.split(","), int) @ lattice.reciprocal
        self.elements.line("rows", *rows_across(vector, 2), ORANGE, width=1, legend="rows")
        for plot, basis, letter in (
            (self.elements, lattice.basis, "d"),
            (self.lobes, lattice.reciprocal, "b"),
        ):
            points = whole_pairs(9) @ basis
            plot.points("points", *points[abs(points).max(axis=1) < plot.ranges["x"][1]].T, size=24)
            steps = segments(np.zeros(2), 0, *basis.T)
            plot.line("steps", *steps, GREEN, width=3, legend=f"{letter}₁, {letter}₂")
        self.lobes.points(
            "chosen", vector[0], vector[1], ORANGE, size=130, filled=False, legend="g"
        )
        self.show(
            {
                "Rows' spacing": f"{1 / np.hypot(*vector):.2f}",
                "Nearest grating lobe": f"{shortest(lattice.reciprocal):.2f}",
            }
        )
