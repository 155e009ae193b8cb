"""A still picture of an app, for a reader who has no kernel."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from labkit.plots.picture import Picture, style
from labkit.widgets.plot import Plot
from labkit.widgets.series import Series

_WIDTH = 900  # Pixels, at 100 to the inch.
_LINE = 17
_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle-up": "^", "cross": "P"}


def snapshot(
    title: str,
    settings: Sequence[str],
    figures: Mapping[str, str],
    status: str,
    rows: Sequence[Sequence[Any]],
) -> Picture:
    """The app's words above its plots. A part that is no plot may give lines as `still_text`."""
    words: list[tuple[str, Any]] = [(title, {"fontweight": "bold", "fontsize": 11})]
    results = [f"{name}: {value}" for name, value in figures.items()]
    for items, font in ((settings, {"color": "#555555"}), (results, {"fontweight": "bold"})):
        words += [(line, font) for line in _packed(items, 120)]
    words += [(line, {}) for line in textwrap.wrap(status, 130)]
    for part in (part for row in rows for part in row):
        words += [(line, {"family": "monospace"}) for line in getattr(part, "still_text", ())]
    plotted = [plots for row in rows if (plots := [p for p in row if isinstance(p, Plot)])]
    heights = [_LINE * len(words) + 14] + [max(p.height for p in row) + 48 for row in plotted]
    picture = Picture(figsize=(_WIDTH / 100, sum(heights) / 100))
    for index, (line, font) in enumerate(words):
        place = 12 / _WIDTH, 1 - (20 + _LINE * index) / sum(heights)
        picture.text(*place, line, fontdict={"fontsize": 8.5, "parse_math": False} | font)
    for index, row in enumerate(plotted, 1):
        spare = _WIDTH - sum(plot.width for plot in row if plot.square)
        growth = sum(plot.grow for plot in row if not plot.square)
        left = 0.0
        for plot in row:
            width = plot.width if plot.square else spare * plot.grow / growth
            box = [left + 58, sum(heights[index + 1 :]) + 44, width - 70, plot.height - 48]
            if not any(plot.labels_xy):
                box = [left + 6, box[1] - 36, width - 12, plot.height - 12]
            _draw(picture.add_axes(tuple(np.divide(box, [_WIDTH, sum(heights)] * 2))), plot, width)
            left += width
    return picture


def _packed(items: Sequence[str], width: int) -> list[str]:
    """Items side by side, in lines of about `width` characters."""
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) < width:
            lines[-1] += f"   ·   {item}"
        else:
            lines.append(item)
    return lines


def _draw(axes: Any, plot: Plot, width: float) -> None:
    style(axes)
    heading = plot.title
    if raster := plot.raster:
        low, high = raster.limits
        extent = (*plot.ranges["x"], *plot.ranges["y"])
        axes.imshow(
            raster.values.T,
            raster.colormap,
            vmin=low,
            vmax=high,
            origin="lower",
            extent=extent,
            aspect="auto",
        )
        axes.grid(False)
        heading += f" ({low:g} to {high:g} {raster.label})"
    for series in plot.series.values():
        _draw_series(axes, series)
    axes.set_yscale("log" if plot.log_y else "linear")
    axes.set(
        xticks=plot.ticks["x"], yticks=plot.ticks["y"], xlim=plot.ranges["x"], ylim=plot.ranges["y"]
    )
    for axis, label in zip((axes.xaxis, axes.yaxis), plot.labels_xy, strict=True):
        axis.set_label_text(label, fontsize=8.5, parse_math=False)
        if axis is axes.xaxis or not plot.log_y or plot.ranges["y"][0] >= 1e-3:
            axis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.tick_params(labelsize=8)
    axes.set_axis_on() if any(plot.labels_xy) else axes.set_axis_off()
    keys = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))  # One key a label.
    handles, labels = list(keys.values()), list(keys)
    columns = max(1, int(width // (40 + 6 * max(map(len, labels), default=0))))
    legend = axes.legend(
        handles,
        labels,
        title=heading,
        title_fontproperties={"size": 8.5, "weight": "bold"},
        alignment="left",
        loc="lower left",
        bbox_to_anchor=(-0.04, 1),
        ncols=columns,
        frameon=False,
        fontsize=7.5,
        borderaxespad=0.1,
        labelspacing=0.15,
        columnspacing=1,
        handlelength=1.6,
    )
    for text in (legend.get_title(), *legend.get_texts()):
        text.set_parse_math(False)


def _draw_series(axes: Any, series: Series) -> None:
    x, y, color = series.x, np.clip(series.y, -1e12, 1e12), series.colors[0]
    common = {"label": series.legend, "alpha": series.opacity}
    if series.kind == "line":
        dashes = "--" if series.dashed else "-"
        axes.plot(x, y, dashes, color=color, linewidth=0.72 * series.size, **common)
    elif series.kind == "area":
        axes.fill(x, y, color=color, linewidth=0, **common)
    elif series.kind == "points" and len(x):
        face, edge = list(series.colors) if series.filled else "none", list(series.colors)
        marker = _MARKERS.get(series.marker, "o")
        axes.scatter(
            x,
            y,
            0.6 * series.size,
            marker=marker,
            facecolors=face,
            edgecolors=edge,
            zorder=3,
            **common,
        )
    elif series.kind == "labels":
        for point in zip(x, y, series.text, strict=True):
            axes.text(*point, color=color, fontsize=8, ha="center", va="center", parse_math=False)
