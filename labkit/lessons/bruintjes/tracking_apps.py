"""The apps on finding a source, steering the beams, and following it."""

import numpy as np

from labkit.core.types import Reals
from labkit.lessons.bruintjes import examples, sky
from labkit.lessons.bruintjes.examples import SHAPES, SPAN_DEG
from labkit.methods.bruintjes.tracking import Tracker, separation_deg, turned
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, PURPLE, RED
from labkit.plots.curves import Cut, circle
from labkit.widgets.app import App, Rows
from labkit.widgets.controls import menu, slider, stepper, switch
from labkit.widgets.plot import Plot
from labkit.widgets.views import MapView, PatternView

_SPAN = np.sin(np.radians(SPAN_DEG))


class RampApp(App):
    """Equation (1) on a line: drag the source, and read its direction from two levels."""

    def __init__(self) -> None:
        cut = Cut("broadside", (-45, 45))
        self.pattern = PatternView("Drag the source", cut=cut, floor_db=-40, top_db=15, height=280)
        self.error = Plot(
            "Error", "θ (°)", "estimate − θ (°)", xlim=(-20, 20), ylim=(-6, 6), height=280
        )
        controls = {
            "loss": slider("Path loss (dB)", 0, 0, 25),
            "slope": slider("Slope (dB/°)", -0.25, -0.5, -0.05, 0.05),
            "ripple": stepper("Ripple of each beam (dB)", 0.1, [0.02, 0.05, 0.1, 0.2, 0.5, 1.0]),
            "signed": menu("Difference in (1)", True, {"signed": True, "as printed: |·|": False}),
        }
        super().__init__("A direction from two levels", controls, [[self.pattern, self.error]])

    def forget(self) -> None:
        self.source_deg = 8.0

    def update(self) -> None:
        values = self.values
        slope = values.slope
        flat, ramp = (examples.line_beam(s, values.ripple).array for s in (0.0, slope))
        theta = np.append(np.linspace(-45, 45, 361), self.source_deg)
        levels = Tracker(flat, ramp, slope=slope).levels_db(sky.pairs(sky.direction(0, theta)))
        levels = levels - values.loss
        difference = levels[:, 1] - levels[:, 0]
        estimate = (difference if values.signed else -np.abs(difference)) / slope
        error, inside = estimate - theta, np.abs(theta) <= 12
        self.pattern.line("flat", theta[:-1], levels[:-1, 0], legend="flat top")
        self.pattern.line("ramp", theta[:-1], levels[:-1, 1], ORANGE, legend="ramp")
        self.pattern.line("ray", [self.source_deg] * 2, [-40, 11], GREY, width=1, dashed=True)
        self.pattern.points("heard", self.source_deg, levels[-1], [BLUE, ORANGE], size=60)
        self.pattern.points("source", self.source_deg, 11, PURPLE, size=150, on_drag=self._move)
        self.error.line("zero", [-20, 20], 0, GREY, width=1)
        self.error.line("error", theta[:-1], error[:-1], GREEN)
        self.error.points("now", self.source_deg, np.clip(error[-1], -6, 6), PURPLE, size=60)
        self.show(
            {
                "Source": f"{self.source_deg:.1f}°",
                "Ramp less flat top": f"{difference[-1]:.2f} dB",
                "Estimate": f"{estimate[-1]:.1f}°",
                "Worst error within ±12°": f"{np.abs(error[:-1][inside[:-1]]).max():.2f}°",
            }
        )
        if abs(self.source_deg) > 20:
            self.say("The source is off the shaped region, so the estimate means nothing.", False)

    def _move(self, index: int, x: float, y: float) -> None:
        self.source_deg = x


class SteerApp(App):
    """Equation (6): a beam that only shifts in (u, v) changes its shape on the sky."""

    def __init__(self, hexagon: bool = False) -> None:
        self.map = MapView("In u and v", floor_db=-40, height=380)
        self.sky = Plot(
            "On the sky",
            "θ cos φ (°)",
            "θ sin φ (°)",
            xlim=(-90, 90),
            ylim=(-90, 90),
            square=True,
            height=380,
        )
        controls = {
            "array": menu("Array", sky.HEXAGON if hexagon else sky.RECTANGLE, list(sky.ARRAYS)),
            "shape": menu("Shape", "flat top", list(SHAPES)),
            "phi": slider("φd, azimuth (°)", 50 * hexagon, 0, 360, 5),
            "theta": slider("θd, from the zenith (°)", 35 if hexagon else 15, 0, 60),
            "turn": switch("Turn to the nearest pseudo axis"),
        }
        super().__init__("Steering and coverage", controls, [[self.map, self.sky]])

    def update(self) -> None:
        values = self.values
        kind, phi, theta = values.array, values.phi, values.theta
        step, aim = sky.SYMMETRY_DEG[kind], sky.direction(phi, theta)
        turn = step * round(phi / step) * values.turn
        array = turned(sky.ARRAYS[kind](values.shape), turn).steered(aim.real, aim.imag)
        self.map.pattern(array, count=161)
        shifted = sky.footprint(kind) + aim
        self.map.line("coverage", shifted.real, shifted.imag, BLUE, width=2)
        self.sky.image(sky.sky_levels(array, 113), (-40, 0), "dB")
        self.sky.line("horizon", *circle(90), GREY, width=1)
        here = sky.coverage(kind, phi, theta)
        on_axis = sky.coverage(kind, 0, theta) * np.exp(1j * np.radians(phi))
        self.sky.line("axis", on_axis.real, on_axis.imag, "#000000", width=1.5, dashed=True)
        self.sky.line("coverage", here.real, here.imag, BLUE, width=2)
        self.array = array  # To go on with in code.
        self.show(
            {
                "Elements": len(array),
                "Width in θ": f"{sky.depth_deg(kind, phi, theta):.0f}°",
                "Overlap": f"{sky.overlap(kind, phi):.0%}",
                "Off the beam's x axis": f"{abs((phi - turn + 180) % 360 - 180)}°",
            }
        )
        self.say("Blue: the flat top's half-power outline. Dashed: the same at φd = 0°, turned.")


class TargetApp(App):
    """Three levels place a source, which can be dragged, on a plane."""

    def __init__(self) -> None:
        self.map = Plot("Drag the source; error", "u", "v", square=True, height=340)
        self.levels = Plot("Levels along u", "u", "level (dB)", ylim=(-55, 10), height=340)
        self._mapped: tuple[Tracker, complex] | None = None
        self._worst_deg = 0.0
        controls = {
            "beams": menu("Beams", "collapsed", sky.BEAMS[:3]),
            "loss": slider("Path loss (dB)", 10, 0, 40),
            "phi": slider("φd, azimuth (°)", 0, 0, 360, 5),
            "theta": slider("θd, from the zenith (°)", 0, 0, 45),
            "noise": switch("Noise at −40 dB (100 trials)"),
        }
        super().__init__("Find the source", controls, [[self.map, self.levels]])

    def forget(self) -> None:
        self.offset = 0.12 + 0.15j

    def update(self) -> None:
        values = self.values
        tracker = self.background(sky.tracker, values.beams)
        aim = complex(sky.direction(values.phi, values.theta))
        source = (aim + self.offset) / max(abs(aim + self.offset), 1)
        self._draw_errors(tracker, aim)
        levels = tracker.levels_db(sky.pairs(source), sky.pairs(aim)) - values.loss
        heard = np.tile(levels, (100, 1))
        if values.noise:
            hiss = np.random.default_rng(0).normal(size=(100, 16, 3, 2)) @ [1, 1j] * 0.01 / 2**0.5
            heard = 10 * np.log10(np.mean(np.abs(10 ** (levels / 20) + hiss) ** 2, axis=1))
        found = tracker.estimate(heard, sky.pairs(aim))[: 100 if values.noise else 1]
        self.map.line(
            "span", circle(_SPAN)[0] + aim.real, circle(_SPAN)[1] + aim.imag, GREY, width=1
        )
        self.map.points(
            "found",
            found[:, 0],
            found[:, 1],
            BLUE,
            size=10 if values.noise else 40,
            legend="estimate",
        )
        self.map.points(
            "source", source.real, source.imag, PURPLE, size=330, opacity=0.55, on_drag=self._move
        )
        self._draw_levels(tracker, aim, source, heard[0])
        error = np.sqrt(np.mean(separation_deg(found, sky.pairs(source)) ** 2))
        differences = ", ".join(f"{level - heard[0, 0]:+.2f}" for level in heard[0, 1:])
        self.show(
            {
                "Ramps less flat top": f"{differences} dB",
                "Error": f"{error:.2f}°",
                "Worst within 15°, unsteered and noiseless": f"{self._worst_deg:.2f}°",
            }
        )
        if abs(source - aim) > _SPAN:
            self.say(
                "The source is outside the 15° circle, where the shapes no longer hold.", False
            )

    def _draw_levels(self, tracker: Tracker, aim: complex, source: complex, heard: Reals) -> None:
        row = np.linspace(*self.map.ranges["x"], 91) + 1j * source.imag
        row = row[np.abs(row) <= 1]
        levels = tracker.levels_db(sky.pairs(row), sky.pairs(aim)) - self.values.loss
        colors = {"flat top": BLUE, "ramp along x": ORANGE, "ramp along y": GREEN}
        self.levels.limits(x=self.map.ranges["x"])
        self.levels.line("noise", self.map.ranges["x"], -40, GREY, dashed=True, legend="noise")
        if not self.values.noise:
            self.levels.hide("noise")
        for level, (name, color) in zip(levels.T, colors.items(), strict=True):
            self.levels.line(name, row.real, level, color, width=1.5, legend=name)
        self.levels.points("heard", [source.real] * 3, heard, list(colors.values()), size=60)

    def _draw_errors(self, tracker: Tracker, aim: complex) -> None:
        if self._mapped == (tracker, aim):
            return
        axis = np.linspace(-0.45, 0.45, 91)
        where = aim + axis[:, None] + 1j * axis
        seen = sky.pairs(where[np.abs(where) <= 1])
        found = tracker.estimate(tracker.levels_db(seen, sky.pairs(aim)), sky.pairs(aim))
        error = np.full(where.shape, np.nan)
        error[np.abs(where) <= 1] = separation_deg(found, seen)
        self.map.limits((aim.real - 0.45, aim.real + 0.45), (aim.imag - 0.45, aim.imag + 0.45))
        self.map.image(error, (0, 6), "°", "Oranges")
        self._mapped, self._worst_deg = (tracker, aim), sky.worst_error_deg(tracker)

    def _move(self, index: int, x: float, y: float) -> None:
        self.offset = complex(x, y) - complex(sky.direction(self.values.phi, self.values.theta))


class FollowApp(App):
    """A device walks under the array, and the beams are steered after each estimate."""

    def __init__(self) -> None:
        span = (-75, 75)
        self.sky = Plot(
            "Sky", "θ cos φ (°)", "θ sin φ (°)", xlim=span, ylim=span, square=True, height=290
        )
        frames = (0, sky.FRAMES)
        self.levels = Plot(
            "Received", "frame", "level (dB)", xlim=frames, ylim=(-30, 10), height=290
        )
        self.error = Plot(
            "Direction error", "frame", "error (°)", xlim=frames, ylim=(0, 10), height=290
        )
        controls = {
            "beams": menu("Beams", "collapsed", sky.BEAMS),
            "speed": slider("Speed (° a frame)", 2.0, 0.5, 20.0, 0.5),
            "snr": slider("Signal to noise (dB)", 40, 0, 60),
            "flicker": slider("Fading within a frame (dB)", 0.0, 0.0, 3.0, 0.1),
            "gain": slider("Loop gain", 0.5, 0.0, 1.0, 0.1),
            "frame": slider("Frame shown", 40, 0, sky.FRAMES - 1),
        }
        rows: Rows = [[self.sky, self.levels, self.error]]
        super().__init__("Follow a moving device", controls, rows)

    def update(self) -> None:
        values = self.values
        channel = {"snr_db": values.snr, "flicker_db": values.flicker, "gain": values.gain}
        tracker = self.background(sky.tracker, values.beams)
        run, loss_db = self.background(sky.walk, tracker, values.speed, **channel)
        self.run, frame, frames = run, self.values.frame, np.arange(sky.FRAMES)
        source, estimate = (sky.in_degrees(part @ [1, 1j]) for part in (run.source, run.estimate))
        beam = sky.in_degrees(run.aim[frame] @ [1, 1j] + circle(_SPAN)[0] + 1j * circle(_SPAN)[1])
        self.sky.line("path", source.real, source.imag, GREY, width=1)
        self.sky.points("estimates", estimate.real, estimate.imag, BLUE, size=8, legend="estimates")
        self.sky.line("beam", beam.real, beam.imag, ORANGE, legend="beam")
        self.sky.points(
            "source", source[frame].real, source[frame].imag, PURPLE, size=70, legend="device"
        )
        self.levels.line("loss", frames, -loss_db, GREY, dashed=True, width=1.2, legend="path")
        self.levels.hide("y")
        names = (("flat", BLUE), ("x", ORANGE), ("y", GREEN))
        for level, (name, color) in zip(run.levels_db.T, names, strict=False):
            self.levels.line(name, frames, level, color, width=1.4, legend=name)
        error = run.error_deg
        self.error.limits(y=(0, 3 if error.max() < 3 else 10 if error.max() < 10 else 100))
        self.error.line("error", frames, error, RED, width=1.4)
        for plot in (self.levels, self.error):
            plot.line("now", [frame] * 2, plot.ranges["y"], GREY, width=1)
        self.show(
            {"RMS error": f"{np.sqrt(np.mean(error**2)):.2f}°", "Worst": f"{error.max():.1f}°"}
        )
        lost = np.flatnonzero(np.hypot(*(run.source - run.aim).T) > 0.5)
        if len(lost):
            self.say(f"Lost: in frame {lost[0]} the device fell out of the beam.", False)
        else:
            self.say("The device stayed in the beam for the whole run.", True)
