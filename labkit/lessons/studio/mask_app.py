"""The mask editor."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import numpy as np

from labkit.core.design import Design, Progress
from labkit.core.element import Element
from labkit.core.errors import InfeasibleError, InputError
from labkit.core.lattice import Lattice
from labkit.core.region import Region
from labkit.core.spec import Spec
from labkit.core.units import hertz_text
from labkit.files import read_element, read_spec, write_spec
from labkit.lessons.cases import case_names, load_case
from labkit.lessons.studio import editing, limits
from labkit.lessons.studio.drafts import Drafts, History
from labkit.lessons.studio.examples import PENCIL, SECTOR, SPOT
from labkit.lessons.studio.feasibility import can_choose_spacing, uniform_design
from labkit.lessons.studio.file_bar import FileBar, Opener
from labkit.lessons.studio.frame import Workbench, level_range, with_antennas
from labkit.plots.colors import ORANGE, PURPLE
from labkit.plots.curves import cut_for
from labkit.widgets.band_edges import EDGES, draw_edges
from labkit.widgets.controls import button, menu, slider, switch
from labkit.widgets.plot import Plot
from labkit.widgets.views import MapView, PatternView

_LATTICES = {
    "none": None,
    "square, 0.5 λ": Lattice(0.5, 0.5),
    "triangular, 0.5 λ": Lattice(0.5, 0.5, 60),
    "triangular, 0.6 λ": Lattice(0.6, 0.6, 60),
}
_MOST_CORNERS = 400
_OWN = "your own"
_STARTS = {each.title.lower(): each for each in (SECTOR, PENCIL, SPOT)}


class MaskApp(Workbench):
    """Draw a mask, and learn whether equally spaced elements can meet it.

    `spec` is the mask as it now stands. Give one, or a file's path, to start from it. Undo takes
    back any change: an edit, an upload, Reset, and even running the app's cell again.
    """

    def __init__(self, spec: Spec | str | Path = SECTOR) -> None:
        spec = spec if isinstance(spec, Spec) else read_spec(spec)
        first = next((name for name, each in _STARTS.items() if each == spec), _OWN)
        self._first = Drafts(first, {}).holding(spec)
        self._history = History(self._first)
        self.watchers: list[Callable[[], None]] = []  # Called when the mask changes, or is gone.
        self.cut_view = PatternView("Mask", height=280)
        self.map = MapView("Mask and pattern", height=280)
        controls = {
            "start": menu("Start from", first, [first]),
            "region": menu("Region", 0, [0]),
            "upper": slider("Its upper bound (dB)", 0.0, -100.0, 10.0, 0.1),
            "lower": slider("Its lower bound (dB)", 0.0, -30.0, 10.0, 0.1),
            **limits.controls(),
            "tilt": switch("Let a drag tilt a bound"),
            "best": switch("Search for the best spacing"),
            "coupling": switch("Coupled dipoles"),
            "element": switch("Use the element pattern"),
            "lattice": menu("Lattice", "none", ["none"]),
            "notch": button("Add a notch", lambda: self._add(editing.new_notch)),
            "floor": button("Add a lower bound", lambda: self._add(editing.new_floor)),
            "remove": button("Remove the region", self._remove),
            "undo": button("Undo", self._undo),
        }
        openers: dict[str, Opener] = {
            "Mask file": (read_spec, lambda spec: self._open(_OWN, spec)),
            "Element file": (read_element, self._set_element),
        }
        self.files = FileBar(self.act, openers, self._save)
        super().__init__("Draw a mask", controls, [[self.map, self.cut_view], [self.files]])

    @property
    def spec(self) -> Spec:
        return self._history.drafts.spec

    @spec.setter
    def spec(self, spec: Spec) -> None:
        self.act(lambda: self._open(_OWN, spec))

    def succeed(self, earlier: object) -> None:
        if isinstance(earlier, MaskApp):
            self._history = earlier._history

    def forget(self) -> None:
        self._record(self._first)
        self.files.release()
        self._look_afresh()

    def close(self) -> None:
        super().close()
        self._tell_watchers()

    def update(self) -> None:
        try:
            self._take_controls()
        except InputError as error:  # The controls go back to what the mask says.
            self.refusal = str(error)
        spec = self.spec
        self._show_controls()
        self._show_mask()
        band = {"Band": " to ".join(map(hertz_text, spec.band))} if spec.band else {}
        self.show({"Mask": spec.title or "untitled"} | band)
        # Not the limits or the title, so that changing those redraws at once.
        changes: dict[str, Any] = {"min_spacing": None, "max_drr": None}
        if not spec.array.outline:
            changes["aperture"] = None
        if self.values.best and can_choose_spacing(spec):
            changes["spacing"] = "best"
        bare = spec.replace(title="").with_array(**changes)
        try:
            self._show_answer(self.background(_answer, bare))
        finally:
            self.stale = False  # The mask is current even while its answer is on the way.

    def _record(self, drafts: Drafts, gesture: Hashable = None) -> None:
        if self._history.record(drafts, gesture):
            self.files.release()
            self._tell_watchers()

    def _edit(self, spec: Spec, gesture: Hashable = None) -> None:
        self._record(self._history.drafts.holding(spec), gesture)

    def _open(self, start: str, spec: Spec) -> None:
        self._record(self._history.drafts.holding(with_antennas(spec, self.spec), start))
        self._look_afresh()

    def _undo(self) -> None:
        self._history.undo()
        self.files.release()
        self._tell_watchers()
        self._look_afresh()

    def _look_afresh(self) -> None:
        self._selected, self._range = len(self.spec.regions) - 1, level_range(self.spec)
        self._shown: dict[str, Any] = {}

    def _tell_watchers(self) -> None:
        for watcher in self.watchers:
            watcher()

    def _set_element(self, element: Element) -> None:
        self._edit(self.spec.replace(element=element, coupling=None))

    def _save(self, name: str) -> list[str]:
        write_spec(f"{name}.toml", self.spec)
        return [f"{name}.toml"]

    def _add(self, new: Callable[[Spec], Region]) -> None:
        if self.spec.dims == 3:
            raise InputError(editing.ON_SPHERE)
        self._edit(editing.with_region(self.spec, len(self.spec.regions), new(self.spec)))
        self._look_afresh()

    def _remove(self) -> None:
        try:
            self._edit(editing.with_region(self.spec, self._selected, None))
        except InputError:
            raise InputError("That region must stay: without it the mask asks nothing.") from None
        self._selected = 0

    def _drag(self, index: int, x: float, y: float) -> None:
        corner = self._corners[index]
        self._edit(
            editing.dragged(self.spec, self._cut, corner, x, y, tilt=self.values.tilt), index
        )
        self._selected = corner.region

    def _take_controls(self) -> None:
        """Apply to the mask the control that has moved since it was last set from the mask."""
        values = vars(self.values)
        for name in [name for name, old in self._shown.items() if values[name] != old]:
            value, drafts = values[name], self._history.drafts
            if name == "start":
                self._open(value, drafts.masks.get(value) or _STARTS.get(value) or load_case(value))
            elif name == "region":
                self._selected = value
            elif name == "lattice":
                self._edit(editing.with_lattice(self.spec, _LATTICES[value]))
            elif name == "element":
                self._edit(
                    self.spec.replace(element=drafts.element if value else None, coupling=None)
                )
            elif name == "coupling":  # Dipoles have their own pattern, so the other waits for them.
                antennas = (None, drafts.dipoles) if value else (drafts.element, None)
                self._edit(self.spec.replace(element=antennas[0], coupling=antennas[1]))
            elif name in limits.LIMITS:
                self._edit(limits.with_limit(self.spec, name, value), name)
            else:
                self._move_bound(name, value)

    def _move_bound(self, side: str, level: float) -> None:
        region = self.spec.regions[self._selected]
        levels = np.broadcast_to(getattr(region, side), 2)
        region = editing.with_levels(region, side, levels - levels[0] + level)
        self._edit(editing.with_region(self.spec, self._selected, region), (side, self._selected))
        self._range = min(self._range[0], level_range(self.spec)[0]), self._range[1]
        if abs((held := np.ravel(getattr(region, side))[0]) - level) > 1e-6:
            raise InputError(f"The bounds may not cross, so the {side} one stops at {held:g} dB.")

    def _show_controls(self) -> None:
        spec, drafts, region = self.spec, self._history.drafts, self.spec.regions[self._selected]
        starts = dict.fromkeys([*({_OWN} & drafts.masks.keys()), *_STARTS, *case_names()])
        self.adjust("start", options=[(name, name) for name in starts], value=drafts.start)
        names = [(editing.region_name(*item), item[0]) for item in enumerate(spec.regions)]
        self.adjust("region", options=names, value=self._selected)
        for side, least in (("upper", -100.0), ("lower", -30.0)):
            bound = getattr(region, side)
            level = 0.0 if bound is None else float(np.ravel(bound)[0])
            ends = {"min": min(least, level), "max": max(10.0, level)}
            self.adjust(side, **ends, value=level, disabled=bound is None)
        for name in limits.LIMITS:
            self.adjust(name, **limits.shown(spec, name))
        lattice = next(
            (name for name, each in _LATTICES.items() if each == spec.array.lattice), _OWN
        )
        kinds = [(name, name) for name in dict.fromkeys([*_LATTICES, lattice])]
        self.adjust("lattice", options=kinds, value=lattice)
        self.adjust("coupling", value=spec.coupling is not None)
        self.adjust("element", value=spec.element is not None)
        self.offer("element", drafts.element is not None)
        self.offer("lattice", spec.is_planar)
        self.offer("tilt", spec.dims == 1)
        self.offer("best", can_choose_spacing(spec))
        self._shown = {n: x for n, x in vars(self.values).items() if n not in ("tilt", "best")}

    def _show_mask(self) -> None:
        spec, view = self.spec, self.cut_view
        self._cut = cut_for(spec)
        self._corners = editing.corners(spec, self._cut)[:_MOST_CORNERS]
        view.look_along(self._cut)
        view.limits(y=self._range)
        headings = {"line": "Mask: drag a corner", "plane": f"Cut at φ = {self._cut.phi_deg:.0f}°"}
        view.relabel(headings.get(spec.kind, "Mask, along one cut"))
        view.mask(spec)
        for name in ("pattern", *EDGES):  # Made before the corners, or they would take their drags.
            view.line(name, [], [])
        plots: list[Plot] = [self.map, view] if spec.is_planar else [view]
        self.arrange(*plots)
        if not self._corners:
            view.hide("corners")
            self.note = editing.ON_SPHERE
            return
        if self.map in plots:
            view.hide("corners")
            self.map.floor_db = self._range[0]
            axis = np.linspace(-1, 1, 257)
            upper = np.minimum(spec.bounds_db(axis[:, None], axis)[1], 0)
            self.map.levels(np.where(np.hypot(axis[:, None], axis) <= 1, upper, np.nan))
            self.map.relabel("Upper bound")
            self.map.mask(spec)
        colors = [ORANGE if each.region == self._selected else PURPLE for each in self._corners]
        x, y = np.transpose([(each.x, each.y) for each in self._corners])
        plots[0].points("corners", x, y, colors, size=90, on_drag=self._drag)

    def _show_answer(self, answer: Design | tuple[str, str]) -> None:
        if isinstance(answer, tuple):
            self.show(self.figures | {"Feasible": answer[0]})
            self.say(answer[1], False)
            return
        array, met = answer.array, not answer.measured.misses(0.06)
        self.design = Design(array, self.spec, answer.method, answer.reason)
        self.cut_view.pattern("pattern", array, self.spec, legend="the equally spaced array")
        if self.spec.band:
            draw_edges(self.cut_view, array, self.spec)
        self.show(
            self.figures
            | {
                "Feasible": "yes" if met else "not shown",
                "Equally spaced elements": len(array),
                "Aperture": limits.length_text(self.spec, array.aperture, 3),
            }
            | ({"Element pattern": "included"} if self.spec.element else {})
            | (
                {"Worst reflection": f"{gamma:.2f}"}
                if (gamma := self.design.measured.reflection)
                else {}
            )
        )
        limit = self.spec.array.aperture
        if met and limit and array.aperture > limit + 1e-6:
            most = limits.length_text(self.spec, limit)
            self.say(f"{answer.reason} But they span more than the {most} allowed.", False)
        else:
            self.say(f"Feasible: {answer.reason}" if met else answer.reason, met)


def _answer(spec: Spec, progress: Progress) -> Design | tuple[str, str]:
    """A design, or a verdict and its reason: the mask must stay bright, to be dragged to safety."""
    try:
        return uniform_design(spec, progress=progress)
    except InfeasibleError as error:
        return "no", str(error)
    except InputError as error:
        return "not shown", str(error)
