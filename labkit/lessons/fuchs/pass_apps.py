"""The apps that run the passes, and browse them with a slider."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step
from labkit.core.errors import InputError, choice
from labkit.core.field import field
from labkit.core.region import Region
from labkit.core.spec import Spec
from labkit.lessons.fuchs.examples import (
    LINES,
    NARROW,
    PLANES,
    SMALL_PLANE,
    Example,
    by_pencil,
    reweighted,
    traded,
    worked,
)
from labkit.methods import why_unsuited
from labkit.methods.fuchs.passes import ZERO, subset
from labkit.methods.fuchs.starts import working_size
from labkit.plots.colors import BLUE, GREY, ORANGE, RED
from labkit.plots.curves import Cut, cut_for, segments
from labkit.widgets.app import App, Rows
from labkit.widgets.band_edges import draw_edges
from labkit.widgets.controls import menu, slider, stepper
from labkit.widgets.plot import Plot
from labkit.widgets.views import ExcitationView, LayoutView, MapView, PatternView, SweepView

_FAINTEST = 1e-4
_FLOORS = [1e-4, 1e-3, 0.01, 0.1, 1.0, 10.0, 100.0]
_ACCURACIES = [0.001, 0.003, 0.01, 0.03, 0.05, 0.1, 0.2]


def _floor() -> Any:
    return stepper("ε of (9), reweighting floor", 0.01, _FLOORS, between=True)


def _accuracy() -> Any:
    return stepper("ε of (6), field accuracy", 0.01, _ACCURACIES, between=True)


def _step() -> Any:
    steps = [0.5, 0.25, 0.2, 0.1, 0.05, 0.02, 0.01]
    return stepper("Grid step (wavelengths)", 0.01, steps, between=True)


class _CountView(SweepView):
    """The finished array's elements against an ε, in red where that array misses the mask."""

    def __init__(self, name: str, stops: list[float], **options: Any) -> None:
        span = (stops[0] / 2, stops[-1] * 2)
        super().__init__("Elements against ε", name, "count", xlim=span, log_x=True, **options)

    def count(self, designs: Mapping[float, Design], now: float) -> None:
        self.draw({epsilon: len(design.array) for epsilon, design in designs.items()}, now)
        self.ring([x for x, design in designs.items() if not design.measured.meets()], "misses")


def _alive(array: Array, share: float = ZERO) -> Array:
    return subset(array, np.abs(array.weights) > share * np.abs(array.weights).max())


def _count(step: Step) -> int:
    return step.details.get("active") or len(step.array or ())


class _Browser(App):
    """Runs a design in the background. The slider k then walks its steps, and ends on the array."""

    first_k: int | None = None  # Where the slider opens. Later runs leave it at its far end.
    label = "k, pass (last: finished)"

    def __init__(self, title: str, controls: Mapping[str, Any], rows: Rows) -> None:
        super().__init__(title, {**controls, "k": slider(self.label, 1, 1, 2)}, rows)

    def forget(self) -> None:
        self._browsing: Design | None = None

    def draw(self, design: Design, array: Array) -> None:
        """Draw one step's array, which has a weight for every candidate, or the finished one."""
        raise NotImplementedError

    def draw_counts(self, plot: Plot, design: Design) -> None:
        counts = np.array([*map(_count, design.steps), len(design.array)])
        index, k = np.arange(1, len(counts) + 1), self.values.k
        heights = (1, 3 * counts.max()) if plot.log["y"] else (0, 1.15 * counts.max())
        plot.limits((0, max(len(counts) + 1, 8)), heights)
        plot.line("counts", index[:k], counts[:k], GREY, width=1)
        plot.points("steps", index[:k], counts[:k], GREY, size=20)
        plot.points("now", k, counts[k - 1], size=80)

    def browse(self, design: Design) -> None:
        """Draw the step of this run that the slider names."""
        last = len(design.steps) + 1
        if design is not self._browsing:
            opening = self.first_k if self._browsing is None else None
            self._browsing = design
            self.adjust("k", max=last, value=opening or last)
        if self.values.k == last:
            self.draw(design, design.array)
            self.show_design(design, {"Σ|w|": f"{np.abs(design.array.weights).sum():.3f}"})
            return
        step = design.steps[self.values.k - 1]
        array = step.array or design.array
        self.draw(design, array)
        self.design = replace(design, array=_alive(array), reason=step.message)
        figures = {"Elements": _count(step), "Σ|w|": f"{np.abs(array.weights).sum():.3f}"}
        if step.details:
            self.show(figures | {"Candidates": len(array)})
            self.say(f"Pass {self.values.k}. The slider's last stop is the finished array.")
        else:
            self.show(figures)
            self.say("The passes are over, and elements are being traded.")


class _LineBrowser(_Browser):
    """The pattern, the count, and every candidate's amplitude on a logarithmic scale."""

    def __init__(
        self,
        title: str,
        controls: Mapping[str, Any],
        height: int = 200,
        beside: Sequence[Plot] = (),
    ) -> None:
        self.pattern = PatternView(floor_db=-50, height=height, grow=3)
        self.counts = Plot("Active elements", "k", "count", ylim=(1, 10), log_y=True, height=height)
        self.amplitudes = Plot(
            "Amplitudes",
            "x (wavelengths)",
            "|w| / max",
            ylim=(_FAINTEST, 2),
            log_y=True,
            height=height,
            grow=2.4,
        )
        super().__init__(title, controls, [[self.pattern, self.counts], [self.amplitudes, *beside]])

    def run(self, spec: Spec, **options: Any) -> None:
        self.browse(self.background(reweighted, spec, **options))

    def draw(self, design: Design, array: Array) -> None:
        spec = design.spec
        reach = max(abs(u) for region in spec.regions for u in region.u_span)
        in_u = Cut("u", (-max(reach, 1), max(reach, 1)))
        self.pattern.look_along(cut_for(spec) if spec.angle == "broadside" else in_u)
        self.pattern.mask(spec)
        self.pattern.pattern("pattern", _alive(array, 1e-6), spec, reference_db=0.0, width=1.5)
        draw_edges(self.pattern, _alive(array, 1e-6) if spec.band else None, spec)
        self.draw_counts(self.counts, design)
        plot, half = self.amplitudes, (spec.array.aperture or 1) / 2 + 0.3
        size = np.abs(array.normalized().weights)
        seen, on = size > _FAINTEST, size > ZERO
        plot.limits(x=(-half, half))
        plot.line("zero", [-half, half], ZERO, RED, width=1, dashed=True, legend="counts as zero")
        stems = segments(array.x[seen], _FAINTEST, array.x[seen], size[seen])
        plot.line("stems", *stems, BLUE, width=1, opacity=0.5)
        plot.points("active", array.x[on], size[on], size=26 if on.sum() < 150 else 6)


class PassesApp(_LineBrowser):
    """Equation (9) on a focused beam: watch the candidates die out. It opens on `example`."""

    first_k = 1

    def __init__(self, example: str = "the paper's") -> None:
        self.examples = {"narrow beam": NARROW, "the paper's": LINES["focused"]}
        self.by_floor = _CountView("ε of (9)", _FLOORS, height=190)
        opening = choice(example, "example", self.examples)
        controls = {
            "example": menu("Example", opening, list(self.examples)),
            "floor": _floor(),
            "step": _step(),
        }
        super().__init__("Pass by pass", controls, 190, [self.by_floor])

    def update(self) -> None:
        v, spec = self.values, self.examples[self.values.example].spec
        # The curve leaves out the least floor, which is near the solver's own error.
        floors = [*_FLOORS[1:], v.floor]
        runs = {floor: partial(reweighted, spec, floor=floor, step=v.step) for floor in floors}
        self.sweep(runs, lambda known: self.by_floor.count(known, v.floor))
        self.browse(self.background(runs[v.floor]))


class TieApp(_LineBrowser):
    """Break it: under a symmetric broadside mask every positive taper has the same ℓ1 norm."""

    first_k = 1

    def __init__(self) -> None:
        super().__init__("When ℓ1 cannot choose", {"floor": _floor()})

    def update(self) -> None:
        regions = [{"u": [-1, -0.2], "upper": -20}, {"u": [0.2, 1], "upper": -20}]
        spec = Spec(regions, beam={"u": 0}, array={"aperture": 6})
        self.run(spec, floor=self.values.floor, step=0.05)


class DesignApp(_LineBrowser):
    """The whole method, on the paper's line examples or on a line `spec` of your own."""

    def __init__(self, spec: Spec | None = None) -> None:
        self.examples = dict(LINES)
        if spec is not None:
            if problem := why_unsuited(spec, "reweighted-l1"):
                raise InputError(problem)
            if spec.is_planar:
                raise InputError("This app draws lines: give a planar mask to labkit.synthesize.")
            if not 0 < (spec.array.aperture or 0) <= 50:
                spec = spec.with_array(aperture=round(working_size(spec, 0.0), 2))
            self.examples = {"your spec": Example(spec)} | self.examples
        controls = {
            "example": menu("Example", next(iter(self.examples)), list(self.examples)),
            "aperture": slider("Aperture (wavelengths)", 10.0, 1.0, 14.0, 0.01),
            "left": slider("ρ, left sidelobes (dB)", -20.0, -50.0, -10.0, 0.1),
            "right": slider("ρ, right sidelobes (dB)", -20.0, -50.0, -10.0, 0.1),
            "accuracy": _accuracy(),
            "floor": _floor(),
            "step": _step(),
        }
        super().__init__("Sparse arrays by reweighted ℓ1", controls, height=165)

    def forget(self) -> None:
        super().forget()
        self._example: Example | None = None

    def update(self) -> None:
        example = self.examples[self.values.example]
        if example is not self._example:
            self._open(example)
        v, regions = self.values, list(example.spec.regions)
        for name, indices in _sidelobes(example.spec).items():
            shift = round(getattr(v, name) - _highest([regions[i] for i in indices]), 6)
            for i in indices:
                regions[i] = replace(
                    regions[i], upper=np.add(regions[i].upper or 0, shift).tolist()
                )
        spec = example.spec.replace(regions=regions).with_array(aperture=v.aperture)
        self.run(spec, desired=example.desired, accuracy=v.accuracy, floor=v.floor, step=v.step)

    def _open(self, example: Example) -> None:
        self._example, spec = example, example.spec
        size = spec.array.aperture or 1.0
        self.adjust("aperture", min=min(size, 1), max=max(14, np.ceil(1.4 * size)), value=size)
        self.adjust("accuracy", disabled=example.desired is None)
        for name, indices in _sidelobes(spec).items():
            level = _highest([spec.regions[i] for i in indices])
            ends = {"min": min(level, -50), "max": max(level, -10)}
            self.adjust(name, value=level, disabled=not indices, **ends)


def _sidelobes(spec: Spec) -> dict[str, list[int]]:
    """The indices of the regions that only hold the pattern down, on each side of the beam."""
    lit = [np.mean(region.u_span) for region in spec.regions if region.lower is not None]
    beam = spec.beam.direction[0] if spec.beam else np.mean(lit)
    low = [i for i, r in enumerate(spec.regions) if r.lower is None and _highest([r]) < -6]
    left = [i for i in low if np.mean(spec.regions[i].u_span) < beam]
    return {"left": left, "right": [i for i in low if i not in left]}


def _highest(regions: list[Region]) -> float:
    """The level of the widest region, which stands for its side."""
    if not regions:
        return -20.0
    return float(np.max(max(regions, key=lambda region: np.ptp(region.u_span)).upper or 0.0))


class ShapedApp(App):
    """Equation (6), with both ε, beside the matrix pencil's answer. It opens on `example`."""

    def __init__(self, example: str = "flat top") -> None:
        self.pattern = PatternView(cut=Cut("broadside"), floor_db=-45, height=200)
        self.error = Plot("Error in the beam", "θ from broadside (°)", "error / ε", height=200)
        self.amplitude, self.phase = (ExcitationView(s, height=170) for s in ("amplitude", "phase"))
        self.by_accuracy = _CountView("ε of (6)", _ACCURACIES, height=170)
        names = ["flat top", "cosecant"]
        controls = {
            "example": menu("Example", choice(example, "example", names), names),
            "accuracy": _accuracy(),
            "floor": _floor(),
        }
        rows: Rows = [[self.pattern, self.error], [self.amplitude, self.phase, self.by_accuracy]]
        super().__init__("Follow a desired field", controls, rows)

    def update(self) -> None:
        example, v = LINES[self.values.example], self.values
        accuracies = [*_ACCURACIES, v.accuracy]
        runs = {each: partial(_with_pencil, example, each, v.floor) for each in accuracies}

        def draw_counts(known: dict[float, tuple[Design, Design]]) -> None:
            self.by_accuracy.count({each: pair[0] for each, pair in known.items()}, v.accuracy)

        self.sweep(runs, draw_counts)
        design, pencil = self.background(runs[v.accuracy])
        spec, array, desired = design.spec, design.array, example.desired or design.array
        self.pattern.mask(spec)
        self.pattern.pattern("desired", desired, spec, GREY, dashed=True, legend="desired")
        self.pattern.design("pencil", pencil, ORANGE, width=1.5, legend="matrix pencil")
        self.pattern.design("sparse", design, legend="reweighted ℓ1")
        beam = np.array([region.u_span for region in spec.regions if region.lower is not None])
        u = np.linspace(beam.min(), beam.max(), 300)
        theta, error = np.degrees(np.arcsin(u)), np.abs(field(array, u) - field(desired, u))
        self.error.limits((theta[0], theta[-1]), (0, 1.2))
        self.error.line("limit", theta[[0, -1]], 1, RED, width=1, dashed=True, legend="(6)")
        self.error.line("error", theta, error / self.values.accuracy)
        for view in (self.amplitude, self.phase):
            view.excitations("pencil", pencil.array, ORANGE, marker="diamond", size=45)
            view.excitations("sparse", array)
            view.limits(x=(-4.5, 4.5))  # Both examples' aperture, so that the axis holds still.
        miss = f"{pencil.measured.violation_db:.2f} dB with {len(pencil.array)}"
        rival = {"The pencil's violation": miss, "Its worst level": pencil.measured.worst_level}
        self.show_design(design, rival)


def _with_pencil(
    example: Example, accuracy: float, floor: float, progress: Progress
) -> tuple[Design, Design]:
    options = {"desired": example.desired, "accuracy": accuracy, "floor": floor}
    design = reweighted(example.spec, progress, **options)
    pencil = Design(by_pencil(example, len(design.array)), design.spec, "matrix-pencil", "")
    pencil.measured.meets()  # Measure now, while this is still background work.
    return design, pencil


class PlaneApp(_Browser):
    """The passes on a plane, and the trades that can follow. It opens on `example`."""

    first_k = 1
    label = "k, step (last: finished)"

    def __init__(self, example: str = "focused") -> None:
        self.examples = {"small": SMALL_PLANE, **PLANES}
        names = [*self.examples, "focused, with trades"]
        self.layout = LayoutView(height=270)
        self.map = MapView(floor_db=-40, height=270)
        self.counts = Plot("Active elements", "k", "count", height=270)
        controls = {
            "example": menu("Example", choice(example, "example", names), names),
            "floor": stepper(
                "ε of (9), reweighting floor", 0.01, [0.001, 0.01, 0.02, 0.1], between=True
            ),
        }
        super().__init__("On a plane", controls, [[self.layout, self.map, self.counts]])

    def update(self) -> None:
        name, floor = self.values.example, self.values.floor
        self.adjust("floor", disabled=name not in self.examples)
        if example := self.examples.get(name):
            self.browse(self.background(worked, example, floor))
        else:
            self.browse(self.background(traded))

    def draw(self, design: Design, array: Array) -> None:
        self.layout.elements(_alive(array), (design.spec.array.aperture or 5) / 2 + 0.3)
        self.map.pattern(_alive(array, 1e-6), design.spec, count=201)
        self.map.mask(design.spec)
        self.draw_counts(self.counts, design)
