"""A comparison as one figure for print: a panel for each spec, and one legend."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import cycle
from string import ascii_lowercase
from typing import Any

from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from labkit.core.band import tuned
from labkit.core.errors import InputError, choice, number
from labkit.core.places import AXES
from labkit.lessons.studio.entries import Entry, Section, label_in
from labkit.lessons.studio.report_table import band_text
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY
from labkit.plots.curves import Cut, cut_for, mask_curves
from labkit.plots.draw import draw_mask, draw_pattern
from labkit.plots.picture import Picture, subplots

# Colour and dash. The dashes alone tell the methods apart, for a page that is printed in grey.
_LOOKS = (
    ("black", "-"),
    (BLUE, (0, (5, 1.5))),
    (RED, (0, (1, 1))),
    (GREEN, (0, (6, 1.2, 1, 1.2))),
    (PURPLE, (0, (2.5, 2.5))),
    (ORANGE, (0, (7, 1.5, 2.5, 1.5))),
    ("#444444", (0, (4, 1.2, 1, 1.2, 1, 1.2))),
    (SKY, (0, (10, 2))),
)
_POINTS = 8  # The size of the type, as in a footnote.
_LETTERS_AN_INCH = 15  # At that size.
_PANEL_INCHES, _LINE_INCHES = (
    1.9,
    0.16,
)  # The height of a panel among others, and of a line of text.
_NARROWEST_INCHES = 2.5  # Of a panel beside another.
_MOST_LINES = 4  # Of a title, or of a list of methods under it.
_BEYOND_MASK_DB = 20  # Shown past the outermost bounds. More would flatten the good patterns.


def patterns_figure(
    sections: Sequence[Section],
    methods: Any,
    width: float,
    floor_db: float | None,
    cut: Cut | Mapping[str, Cut] | None,
) -> Picture:
    width = number(width, "The width in inches", 2.5, 30)
    floor_db = None if floor_db is None else number(floor_db, "floor_db", -300, -1)
    cuts = _cuts(sections, cut)
    entries = [entry for section in sections for entry in section.entries]
    labels = _chosen(entries, methods)
    looks = {
        label: {"color": color, "linestyle": dash, "linewidth": 1.0, "zorder": 3 - index / 10}
        for index, (label, (color, dash)) in enumerate(zip(labels, _LOOKS, strict=False))
    }
    across = 2 if len(sections) > 3 and width >= 2 * _NARROWEST_INCHES else 1
    down = math.ceil(len(sections) / across)
    picture, grid = subplots(down, across, width=width, squeeze=False)
    letters, lines = int(_LETTERS_AN_INCH * (width / across - 0.3)), []
    shown = None if methods is None and len(labels) == len(looks) else list(looks)
    for axes, section, along, letter in zip(grid.flat, sections, cuts, cycle(ascii_lowercase)):
        _draw_panel(axes, section, looks, along, floor_db)
        name = f"({letter}) {section.label}" if section.label else section.spec.title
        lines.append(_add_title(axes, name, _facts(section, along, shown), letters))
    for axes in grid.flat[len(sections) :]:
        axes.remove()
    text = sum(max(lines[start : start + across]) for start in range(0, len(lines), across))
    text += _add_legend(picture, looks, len(labels))
    picture.set_figheight(_PANEL_INCHES * max(down, 1.5) + _LINE_INCHES * text)
    return picture


def _cuts(sections: Sequence[Section], cut: Any) -> list[Cut]:
    labels = [section.label or section.spec.title for section in sections]
    given = cut if isinstance(cut, Mapping) else dict.fromkeys(labels if cut else (), cut)
    for label, each in given.items():
        choice(label, "spec", labels)
        if not isinstance(each, Cut):
            raise InputError(f"cut must be a Cut from labkit.plots, not {each!r}.")
    return [given.get(k) or cut_for(s.spec) for k, s in zip(labels, sections, strict=True)]


def _chosen(entries: Sequence[Entry], methods: Any) -> list[str]:
    """Those asked for; or else the caller's own, then the rest by how often they meet a spec."""
    if methods is None:
        made = [entry for entry in entries if entry.design]
        wins = Counter(entry.method for entry in made if entry.met)
        made.sort(key=lambda entry: (not callable(entry.source), -wins[entry.method]))
        return list(dict.fromkeys(entry.method for entry in made))
    methods = methods if isinstance(methods, list | tuple) else [methods]
    if len(methods) > len(_LOOKS):
        raise InputError(f"A figure can tell {len(_LOOKS)} methods apart, not {len(methods)}.")
    return list(dict.fromkeys(label_in(entries, method) for method in methods))


def _draw_panel(
    axes: Any, section: Section, looks: Mapping[str, Any], cut: Cut, floor_db: float | None
) -> None:
    spec = section.spec
    bounds = [x for bound in mask_curves(spec, cut)[1:] for x in bound if math.isfinite(x)]
    if floor_db is None:
        floor_db = min(10 * math.floor((min(bounds, default=-30) - _BEYOND_MASK_DB) / 10), -30)
    draw_mask(axes, spec, cut=cut)
    axes.set(xlim=cut.limits, ylim=(floor_db, 4), xlabel=cut.label, ylabel="level (dB)")
    for entry in section.entries:
        if entry.design and entry.method in looks and (worst := entry.design.measured.worst):
            array = entry.design.array
            seen = tuned(array, spec, worst.ratio) if spec.band else (array, spec)
            look = looks[entry.method] | {"label": entry.method}
            draw_pattern(axes, *seen, cut=cut, floor_db=floor_db, **look)
    axes.set_ylim(top=min(axes.get_ylim()[1], max([0, *bounds]) + _BEYOND_MASK_DB))
    axes.tick_params(labelsize=_POINTS)
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set_fontsize(_POINTS)


def _facts(section: Section, cut: Cut, shown: Sequence[str] | None) -> list[str]:
    """What the curves cannot show: where they are taken, and a miss that is slight or aside."""
    spec = section.spec
    facts = [f"Cut at φ = {cut.phi_deg:.4g}°"] if spec.dims > 1 and cut.axis in AXES else []
    if spec.band:
        facts.append(f"Each at its worst in {band_text(spec)}")
    failed = [e for e in section.entries if not e.met and (shown is None or e.method in shown)]
    for words, has_array in (("Misses the spec", True), ("No array", False)):
        if names := [entry.method for entry in failed if bool(entry.design) == has_array]:
            facts.append(f"{words}: {', '.join(names)}")
    return facts


def _add_title(axes: Any, name: str, facts: Sequence[str], letters: int) -> int:
    """Write the name above the facts, and return how many lines they take."""
    wrap = partial(textwrap.wrap, break_on_hyphens=False, max_lines=_MOST_LINES)
    title = wrap(name, int(0.8 * letters))  # Bold letters are wider.
    lines = [line for fact in facts for line in wrap(fact, letters)]
    pad = 4 + 1.2 * _POINTS * len(lines)
    axes.set_title(
        "\n".join(title), loc="left", pad=pad, size=_POINTS, weight="bold", parse_math=False
    )
    place = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "bottom"}
    axes.annotate("\n".join(lines), (0, 1), (0, 2), size=_POINTS - 1, parse_math=False, **place)
    return len(title) + len(lines)


def _add_legend(picture: Picture, looks: Mapping[str, Any], count: int) -> int:
    """Add the legend under the panels, and return how many lines it takes."""
    letters = int(_LETTERS_AN_INCH * picture.get_figwidth())
    handles = [Line2D([], [], **look) for look in looks.values()]
    names = [textwrap.fill(name, letters - 10) for name in (*looks, "outside the mask")]
    columns = min(max(letters // (max(map(len, names)) + 9), 1), len(names))  # 9 for the dash.
    legend = picture.legend(
        [*handles, Patch(facecolor=(GREY, 0.16), edgecolor=GREY)],
        ["-"] * len(names),  # It would drop a name that begins with an underscore.
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=_POINTS,
        handlelength=3.2,
        columnspacing=1.2,
        title=f"{len(looks)} of the {count} methods that gave an array" * (count > len(looks)),
        title_fontsize=_POINTS,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False)
    return math.ceil(len(names) / columns)
