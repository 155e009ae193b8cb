"""The app that runs every method on one mask."""

import html
import textwrap
from collections.abc import Sequence

import ipywidgets as widgets
import numpy as np

from labkit.core.design import Progress, Step
from labkit.core.errors import InputError, choice
from labkit.core.measure import TOLERANCE_DB
from labkit.core.spec import Spec
from labkit.lessons.studio.comparison import (
    PUBLISHED,
    Comparison,
    Entry,
    ranked,
    run,
    running_order,
    with_published,
)
from labkit.lessons.studio.entries import HEADER
from labkit.lessons.studio.examples import SECTOR
from labkit.lessons.studio.file_bar import FileBar
from labkit.lessons.studio.frame import (
    Workbench,
    check_open,
    cut_at,
    level_range,
    opening_phi,
)
from labkit.lessons.studio.mask_app import MaskApp
from labkit.methods import METHODS
from labkit.plots.colors import BLUE, CYCLE, GREEN, RED
from labkit.widgets.band_edges import draw_edges
from labkit.widgets.controls import button, menu, slider, stepper
from labkit.widgets.parts import make
from labkit.widgets.views import ExcitationView, LayoutView, MapView, PatternView

_BEST = "the best"
_WAITING = "Only the methods in the table have run. Press Run to try them all."
_HEIGHT = 205
_NAMES = [*METHODS, *(name + PUBLISHED for name, method in METHODS.items() if method.paper)]
_NAMES.remove("fast-projection" + PUBLISHED)  # It is projection's.
_COLUMNS = [HEADER[index] for index in (0, 8, 1, 2, 3, 4, 6, 7, 5)]  # Credit first, time last.
_OVERLAYS = {
    "the next three": "next",
    "all that meet the spec": "met",
    "all": "all",
    "none": "none",
}
_STYLE = (
    "<style>.lk-entries{max-height:184px;overflow:auto;font-size:12px;line-height:16px}"
    ".lk-entries table{border-collapse:collapse;width:100%}"
    ".lk-entries th{position:sticky;top:0;background:var(--jp-layout-color2);z-index:1}"
    ".lk-entries td,.lk-entries th{padding:0 6px;text-align:right;vertical-align:top}"
    ".lk-entries tr>:nth-child(-n+2),.lk-entries tr>:last-child{text-align:left}"
    ".lk-entries tr>:not(:last-child){white-space:nowrap}"
    ".lk-entries .chosen{font-weight:700;background:#2488cf26}"
    ".lk-entries .idle{color:var(--jp-ui-font-color2)}"
    ".lk-stale .lk-entries{opacity:.3}</style>"
)


class _Round:
    """One press of Run. It runs again what was cut short, and takes whole runs from `known`."""

    def __init__(self, number: int, known: dict[tuple[object, ...], Entry]) -> None:
        self.number, self.known = number, known

    def __getstate__(self) -> int:
        return self.number  # For the key of its work: `known` only saves time, and is no input.

    def next(self, spec: Spec) -> "_Round":
        return _Round(self.number + 1, {key: e for key, e in self.known.items() if key[0] == spec})

    def compare(
        self,
        spec: Spec,
        methods: Sequence[str],
        starts: int,
        seconds: float | None,
        published: bool,
        progress: Progress,
    ) -> Comparison:
        names = with_published(spec, methods) if published else methods
        options = {"fewest": {"starts": starts}}
        entries = run(spec, names, TOLERANCE_DB, seconds, options, progress, self.known)
        return ranked(spec, list(entries))


class CompareApp(Workbench):
    """Every method on a spec, or on the mask that a `MaskApp` holds when Run is pressed.

    `design` is the chosen method's, and `comparison` holds them all. If `first` names some methods,
    the app opens with those alone, and the rest wait for Run.
    """

    def __init__(self, source: Spec | MaskApp = SECTOR, *, first: Sequence[str] = ()) -> None:
        if not isinstance(source, Spec | MaskApp):
            raise InputError(f"Expected a Spec or a MaskApp, not {type(source).__name__}.")
        self._source, self._round = source, _Round(0, {})
        self._opening_spec = source.spec if isinstance(source, MaskApp) else source
        names = [first] if isinstance(first, str) else first
        self._first = [choice(name, "method", METHODS) for name in names]
        self.patterns = PatternView("Patterns", height=_HEIGHT, grow=2.6)
        self.weights = ExcitationView(height=_HEIGHT)
        self.map, self.layout = MapView("Chosen", height=_HEIGHT), LayoutView(height=_HEIGHT)
        self.table = _EntryTable()
        self.files = FileBar(lambda action: None, {}, self.save_design)
        controls = {
            "chosen": menu("Choose", _BEST, [_BEST, *_NAMES]),
            "overlay": menu("Overlay", "next", _OVERLAYS),
            "starts": stepper("Starts for fewest", 1000, [300, 1000, 3000, 10000, 30000]),
            "seconds": stepper(
                "Time for each method (s)", 0, {"5": 5, "15": 15, "60": 60, "any": 0}
            ),
            "phi": slider("φ, plane of the cut (°)", opening_phi(self._opening_spec), 0, 175, 5),
            "run": button("Run on the present mask", self._run_all),
        }
        plots = [self.patterns, self.weights, self.map, self.layout]
        super().__init__("Compare the methods", controls, [plots, [self.table], [self.files]])
        if isinstance(source, MaskApp):
            source.watchers.append(self._follow_editor)

    def forget(self) -> None:
        self._begin(self._opening_spec, self._first or running_order())
        self.files.release()

    def _run_all(self) -> None:
        if isinstance(self._source, MaskApp):
            check_open(self._source)
        self._begin(self._present_spec(), running_order())

    def _begin(self, spec: Spec, methods: Sequence[str]) -> None:
        self.spec, self._methods = spec, methods
        self._round = self._round.next(spec)
        self.comparison = Comparison(spec, ())

    def _present_spec(self) -> Spec:
        return self._source.spec if isinstance(self._source, MaskApp) else self._source

    def _is_outdated(self) -> bool:
        return self.spec != self._present_spec() or getattr(self._source, "closed", False)

    def _follow_editor(self) -> None:
        if self._is_outdated() != self.outdated:
            self.act(lambda: None)

    def update(self) -> None:
        spec, values = self.spec, self.values
        self.offer("phi", spec.is_planar)
        self.outdated = self._is_outdated()
        if self.outdated:
            self.refusal = "The editor's mask has changed since this comparison. Run it again."

        def on_step(step: Step) -> None:
            entries = step.details["entries"]
            if len(entries) != self.table.count or not entries:
                self._draw(ranked(spec, entries), final=False)

        names = self._methods
        settings = values.starts, values.seconds or None, names is not self._first
        self.comparison = self.background(
            self._round.compare, spec, names, *settings, on_step=on_step
        )
        self._draw(self.comparison, final=True)

    def _draw(self, comparison: Comparison, final: bool) -> None:
        spec, values, view = comparison.spec, self.values, self.patterns
        made = [entry for entry in (*comparison.entries, *comparison.published) if entry.design]
        chosen = next((e for e in made if values.chosen in (_BEST, e.method)), None)
        rivals = [entry for entry in made if entry is not chosen]
        met = [entry for entry in rivals if entry.met]
        shown = {"next": rivals[:3], "met": met, "all": rivals, "none": []}[values.overlay]
        self.arrange(
            view, *self.beside_cut(spec, chosen.design.array if chosen and chosen.design else None)
        )
        view.look_along(cut_at(spec, values.phi))
        view.limits(y=level_range(spec))
        view.mask(spec)
        keys = {}
        for index in reversed(range(len(_NAMES))):  # Drawn first, so that the chosen is on top.
            if index >= len(shown):
                view.line(f"rival {index}", [], [])
                continue
            entry, others = shown[index], CYCLE[1:]
            color, dashed = keys[entry.method] = others[index % 5], index // 5 % 2 == 1
            assert entry.design
            view.pattern(
                f"rival {index}",
                entry.design.array,
                spec,
                color,
                width=1.2,
                dashed=dashed,
                legend=entry.method if len(shown) <= 3 else "",
            )
        self.table.fill(
            comparison.rows, keys | ({chosen.method: (BLUE, False)} if chosen else {}), chosen
        )
        self._draw_chosen(chosen, spec)
        if not final:
            self.show({"Mask": spec.title or "untitled"})
        elif chosen and chosen.design:
            more = {"Method": chosen.method, "Mask": spec.title or "untitled"}
            self.show_design(chosen.design, more)
            if self._methods is self._first:
                self.say(_WAITING)
            elif chosen.design.as_published:  # Its own reason would fill five lines.
                alone = f"This is {chosen.credit} alone, with none of our finishing."
                self.say(f"{alone} {chosen.verdict}", chosen.met)
        else:
            notes = {entry.method: entry.note for entry in comparison.rows}
            self.design = None
            self.show({"Mask": spec.title or "untitled"})
            none = "No method gave an array, and the table says why. Run tries again."
            self.say(
                notes.get(values.chosen, _WAITING if self._methods is self._first else none), False
            )

    def _draw_chosen(self, chosen: Entry | None, spec: Spec) -> None:
        if chosen is None or chosen.design is None:
            # The other plots stay, empty: the browser fails if they come and go quickly.
            self.patterns.hide("chosen")
            draw_edges(self.patterns, None, spec)
            self.weights.remove("chosen")
            self.map.levels(np.full((2, 2), np.nan))
            if self.layout.raster:
                self.layout.image(np.full((2, 2), np.nan), (0, 1), "amplitude")
            for plot in (self.weights, self.layout):
                plot.limits((-1, 1), (-1, 1) if plot.square else None)
                plot.points("elements", [], [])
            return
        array = chosen.design.array
        self.patterns.pattern("chosen", array, spec, width=2.4, legend=chosen.method)
        draw_edges(self.patterns, array, spec)
        self.draw_array("chosen", array, spec)


class _EntryTable:
    """The entries as HTML, and as lines of text for the app's still picture."""

    def __init__(self) -> None:
        self.box = make(widgets.HTML, layout={"width": "100%"})
        self.count, self.still_text = 0, list[str]()

    def fill(
        self, entries: Sequence[Entry], keys: dict[str, tuple[str, bool]], chosen: Entry | None
    ) -> None:
        head = "".join(f"<th>{name.replace(' ', '<br>', 1)}</th>" for name in (*_COLUMNS, "Spec"))
        rows = "".join(_row(entry, keys.get(entry.method), entry is chosen) for entry in entries)
        table = f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>"
        self.box.value = f'{_STYLE}<div class="lk-entries">{table}</div>'
        above, _, below = zip(*(name.partition(" ") for name in _COLUMNS), strict=True)
        self.count, self.still_text = len(entries), [_line(above) + "  Spec", _line(below)]
        for entry in entries:
            if entry.design:
                self.still_text.append(f"{_line(_cells(entry))}  {_verdict(entry)}")
            else:
                self.still_text.append(f"{_cells(entry)[0]:<17}{textwrap.shorten(entry.note, 104)}")


def _cells(entry: Entry) -> list[str]:
    """The figures under `_COLUMNS`. A paper's own row stands under ours, which names the method."""
    cells = dict(zip(HEADER, entry.cells(), strict=True))
    if entry.method.endswith(PUBLISHED):
        cells["Method"] = "↳" + PUBLISHED
    return [cells[name] for name in _COLUMNS]


def _row(entry: Entry, key: tuple[str, bool] | None, chosen: bool) -> str:
    stroke = f"border-top:3px {'dashed' if key[1] else 'solid'} {key[0]}" if key else ""
    swatch = f'<i style="display:inline-block;width:18px;vertical-align:middle;{stroke}"></i>'
    method, *cells = _cells(entry)
    name, note = f"<td>{swatch} {method}</td>", html.escape(entry.verdict)
    if entry.design is None:
        return f'<tr class="idle">{name}<td colspan="{len(HEADER)}">{note}</td></tr>'
    figures = "".join(f"<td>{cell}</td>" for cell in cells)
    mark = f'<b style="color:{GREEN if entry.met else RED}">{"✓" if entry.met else "✗"}</b>'
    verdict = f'<td title="{note}">{mark} {_verdict(entry)}</td>'
    return f'<tr class="{"chosen" * chosen}">{name}{figures}{verdict}</tr>'


def _verdict(entry: Entry) -> str:
    signs = {
        "the mask": "the mask",
        "aperture": "across",
        "min_spacing": "closest",
        "max_drr": "dynamic",
        "the null": "short of a null",
        "fill": "array.fill",
    }
    missed = [part for part, sign in signs.items() if sign in entry.note]
    verdict = "met" if entry.met else f"misses {', '.join(missed)}"
    return verdict + ", not the spec's count" * bool(entry.departure)


def _line(cells: Sequence[str]) -> str:
    """A row of the still picture. It leaves out the time, so that a run always draws the same."""
    widths = (max(len(name.split()[0]), 5) + 2 for name in _COLUMNS[2:-1])
    return f"{cells[0]:<17}{cells[1]:<22}{''.join(map(str.rjust, cells[2:], widths))}"
