"""The apps that take `fewest` apart: the excess, one fit, many starts, and the whole search."""

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import integer
from labkit.core.field import field, from_db
from labkit.core.spec import Spec
from labkit.lessons.cases import load_case
from labkit.lessons.studio.examples import PENCIL, SECTOR, SPOT
from labkit.lessons.studio.frame import Workbench, level_range
from labkit.methods import fewest, synthesize
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, RED
from labkit.plots.curves import cut_for, segments
from labkit.widgets.app import App
from labkit.widgets.band_edges import draw_edges
from labkit.widgets.controls import button, menu, slider, stepper, switch
from labkit.widgets.plot import Plot
from labkit.widgets.views import ExcitationView, LayoutView, MapView, PatternView

STARTS = 30
_NEAR_DB = 0.5
# A fit keeps the limits only softly, so before the polish it is judged on the mask alone.
_MASK = SECTOR.with_array(min_spacing=None, max_drr=None)
_LEAST_COST = 1e-6
_COSTS = (_LEAST_COST / 3, 1e4)
_CASES = ("liu-flat-top", "liu-cosecant", "liu-test-range", "fuchs-flat-top")


class ExcessApp(App):
    """Be the optimiser: drag the elements until no excess is left."""

    def __init__(self) -> None:
        self.field = Plot("Field", "u", "|F|", xlim=(-1, 1), ylim=(0, 1.05), height=280, grow=1.5)
        self.elements = Plot(
            "Drag an element",
            "x (wavelengths)",
            "amplitude",
            xlim=(-3, 3),
            ylim=(0, 1.3),
            height=280,
        )
        controls = {
            "count": slider("N, elements", 5, 3, 7),
            "spacing": slider("d, spacing to begin with (λ)", 0.5, 0.3, 1.0, 0.05),
            "mirror": switch("Keep it symmetric", True),
            "finish": button("Let the computer finish", self._finish),
        }
        super().__init__("The excess, by hand", controls, [[self.field, self.elements]])

    def forget(self) -> None:
        self._begun: tuple[int, float] | None = None

    def update(self) -> None:
        values = self.values
        if self._begun != (values.count, values.spacing):
            self._begun = values.count, values.spacing
            self.array = line_array(*self._begun)
        array, u = self.array, np.linspace(-1, 1, 801)
        scaled = array.with_weights(array.weights / array.weights.sum())
        size, excess = np.abs(field(scaled, u)), fewest.excess(scaled, PENCIL, u)
        upper = np.minimum(from_db(PENCIL.bounds_db(u)[1]), 2)
        self.field.area("mask", [-1, *u, 1], [2, *upper, 2])
        self.field.line("bound", u, upper, GREY, width=1.2)
        loop = np.append(u, u[::-1]), np.append(size, (size - excess)[::-1])
        self.field.area("excess", *loop, RED, opacity=0.6, legend="excess e(u)")
        self.field.line("size", u, size, legend="|F|, 1 at the beam")
        heights = np.abs(array.weights)
        self.elements.line("stems", *segments(array.x, 0, array.x, heights), width=1)
        self.elements.points("elements", array.x, heights, ORANGE, size=100, on_drag=self._move)
        cost = f"{1000 * np.mean(excess**2):.2f}"
        self.show_design(Design(array, PENCIL, "by hand", ""), {"1000 × mean e²": cost})

    def _move(self, index: int, x: float, y: float) -> None:
        places, weights = self.array.x.copy(), np.abs(self.array.weights)
        places[index], weights[index] = x, np.clip(y, 0.02, 1.25)
        if self.values.mirror:
            places[-1 - index] = -x if 2 * index + 1 != len(places) else 0
            weights[-1 - index] = weights[index]
        self.array = Array(places, weights)

    def _finish(self) -> None:
        spec = PENCIL.with_array(aperture=5.8)
        found = fewest.polish(fewest.fit(self.array, spec).array, spec).array.normalized()
        self.array = found.with_weights(found.weights / np.exp(1j * np.angle(found.weights.sum())))


class FitApp(App):
    """One start on its way downhill, and the polish at the end."""

    def __init__(self) -> None:
        self.pattern = PatternView(floor_db=-45, height=280, grow=1.7)
        self.tracks = Plot("Positions", "step", "x (wavelengths)", height=280)
        self.cost = Plot("Cost", "step", "C", ylim=_COSTS, log_y=True, height=280)
        controls = {
            "count": slider("N, elements", 7, 4, 10),
            "seed": slider("Seed of the start", 0, 0, STARTS - 1),
            "step": slider("Step", 0, 0, 100),
            "polish": switch("Polish the last step"),
        }
        rows = [[self.pattern, self.tracks, self.cost]]
        super().__init__("One fit, step by step", controls, rows)

    def forget(self) -> None:
        self._fitted: Design | None = None

    def update(self) -> None:
        fitted, finished = self.background(_fit_and_polish, self.values.count, self.values.seed)
        last = len(fitted.steps) - 1
        if fitted is not self._fitted:
            self._fitted = fitted
            self.adjust("step", max=last, value=last)
        at, arrays = self.values.step, [step.array for step in fitted.steps if step.array]
        polished = self.values.polish and at == last
        array = finished if polished else arrays[at]
        self.pattern.mask(SECTOR)
        self.pattern.pattern("start", arrays[0], SECTOR, ORANGE, width=1, legend="start")
        self.pattern.pattern("now", array, SECTOR, legend="polished" if polished else f"step {at}")
        places = np.array([each.x for each in arrays])
        reach, steps = np.ceil(np.abs(places).max() + 0.1), np.arange(last + 1)
        self.tracks.limits((0, max(last, 1)), (-reach, reach))
        broken = np.vstack([places, np.full(len(array), np.nan)]).T.ravel()
        self.tracks.line("tracks", np.tile([*steps, np.nan], len(array)), broken, GREY, width=1.2)
        self.tracks.points("now", at, array.x, size=45)
        costs = np.maximum([step.details["cost"] for step in fitted.steps], _LEAST_COST)
        self.cost.limits(x=(0, max(last, 1)))
        self.cost.line("cost", steps, costs, GREY, width=1.2)
        self.cost.points("now", at, costs[at], size=45)
        self.show_design(
            Design(array, SECTOR if polished else _MASK, "fewest", ""),
            {"Cost": _cost_text(costs[at])},
        )


class StartsApp(App):
    """Thirty starts for one count, ranked by where they end. Click one to see it."""

    def __init__(self) -> None:
        self.ends = Plot(
            "Click a start",
            "rank",
            "final cost",
            xlim=(0, STARTS + 1),
            ylim=_COSTS,
            log_y=True,
            height=280,
            grow=1.2,
        )
        self.pattern = PatternView(floor_db=-45, height=280, grow=1.5)
        controls = {
            "count": slider("N, elements", 8, 4, 10),
            "batch": slider("Which thirty seeds", 1, 1, 10),
        }
        super().__init__("Many starts", controls, [[self.ends, self.pattern]])

    def forget(self) -> None:
        self._rank = 0

    def _pick(self, rank: int) -> None:
        self._rank = rank

    def update(self) -> None:
        fits = self.background(_many, self.values.count, self.values.batch)
        costs = np.maximum([each.details["cost"] for each in fits], _LEAST_COST)
        good = np.array([(each.measured.violation_db or 0) <= _NEAR_DB for each in fits])
        colors = [GREEN if near else GREY for near in good]
        ranks, chosen = np.arange(1, STARTS + 1), fits[self._rank]
        self.ends.points("ring", ranks[self._rank], costs[self._rank], BLUE, size=230, filled=False)
        self.ends.points("ends", ranks, costs, colors, size=60, on_click=self._pick)
        self.ends.relabel("Click a start; green is within 0.5 dB")
        self.pattern.mask(SECTOR)
        self.pattern.pattern("chosen", chosen.array, SECTOR)
        more = {"Cost": _cost_text(costs[self._rank]), "Within 0.5 dB": f"{good.sum()} of {STARTS}"}
        self.show_design(Design(chosen.array, _MASK, "fewest", ""), more)


class DesignApp(Workbench):
    """The whole search, on the papers' line masks or on a spec of your own."""

    def __init__(self, spec: Spec | None = None, *, starts: int = 1000) -> None:
        starts = integer(starts, "starts", 1, 10**6)
        own = {} if spec is None else {"your own": spec}
        self._specs = own | {"sector beam": SECTOR, "pencil beam": PENCIL, "spot beam": SPOT}
        self.pattern = PatternView(height=260, grow=1.9)
        self.weights, self.layout = ExcitationView(height=260), LayoutView(height=260)
        self.map = MapView(height=260)
        self.descent = Plot("The descent", "starts made", "elements", height=260)
        controls = {
            "mask": menu("Mask", "your own" if own else "liu-flat-top", [*self._specs, *_CASES]),
            "starts": stepper(
                "Starts", starts, sorted({starts, 100, 300, 1000, 3000, 10000, 30000})
            ),
            "seed": slider("Seed", 0, 0, 20),
            "stage": slider("Stage of the descent", 1, 1, 1),
        }
        plots = [self.pattern, self.weights, self.map, self.layout, self.descent]
        super().__init__("The fewest elements", controls, [plots])

    def forget(self) -> None:
        self._found: Design | None = None

    def update(self) -> None:
        name, starts, seed = self.values.mask, self.values.starts, self.values.seed
        spec = self._specs.get(name) or load_case(name).with_array(min_spacing=0.5, max_drr=10)

        def on_step(step: Step) -> None:
            if step.array:
                self._draw_array(step.array, spec)
                self.descent.hide("counts", "found", "now")
                self.show({"Elements so far": len(step.array), "Starts": step.index})

        found = self.background(
            synthesize, spec, "fewest", starts=starts, seed=seed, on_step=on_step
        )
        stages = found.steps or (Step(found.details["starts"], array=found.array),)
        if found is not self._found:
            self._found = found
            self.adjust("stage", max=len(stages), value=len(stages))
        at = self.values.stage - 1
        array = (stages[at].array if at < len(stages) - 1 else None) or found.array
        self._draw_array(array, found.spec)
        made, counts = [step.index for step in stages], [len(step.array or ()) for step in stages]
        end = max(found.details["starts"], 1)
        self.descent.limits((0, 1.03 * end), (max(min(counts) - 3, 0), max(counts) + 2))
        self.descent.line("counts", [*np.repeat(made, 2)[1:], end], np.repeat(counts, 2), GREY)
        self.descent.points("found", made, counts, GREY, size=25)
        self.descent.points("now", made[at], counts[at], size=70)
        shown = found if array is found.array else Design(array, found.spec, "fewest", "")
        self.show_design(shown, {"Supergain Q": f"{fewest.supergain(array):.2f}"})

    def _draw_array(self, array: Array, spec: Spec) -> None:
        beside = self.beside_cut(spec, array)
        self.arrange(*[self.pattern] * (self.map not in beside), *beside, self.descent)
        self.draw_array("best", array, spec)
        if self.map in beside:
            self.map.mask(spec)
            return
        self.pattern.look_along(cut_for(spec))
        self.pattern.limits(y=level_range(spec))
        self.pattern.mask(spec)
        self.pattern.pattern("best", array, spec)
        draw_edges(self.pattern, array, spec)


def _fit(count: int, seed: int, progress: Progress) -> Design:
    return fewest.fit(fewest.random_start(SECTOR, count, seed=seed), SECTOR, progress=progress)


def _fit_and_polish(count: int, seed: int, progress: Progress) -> tuple[Design, Array]:
    fitted = _fit(count, seed, progress)
    return fitted, fewest.polish(fitted.array, SECTOR).array


def _many(count: int, batch: int, progress: Progress) -> list[Design]:
    fits = []
    for index in range(STARTS):
        progress(Step(index, STARTS, f"start {index + 1} of {STARTS}"))
        fits.append(_fit(count, STARTS * (batch - 1) + index, silent))
    return sorted(fits, key=lambda each: each.details["cost"])


def _cost_text(cost: float) -> str:
    return f"{cost:.2g}" if cost > _LEAST_COST else "under 10⁻⁶"
