"""A still picture of an app, for a reader who has no kernel.

Every app draws one in Run All. matplotlib's axes and text would make that five times slower, so
its renderer draws only the shapes, and Pillow writes the words. Places are in pixels.
"""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D
from PIL import Image, ImageDraw, ImageFont

from labkit.plots.picture import packed
from labkit.widgets.encode import picture_of
from labkit.widgets.plot import Plot
from labkit.widgets.series import Raster, Series

_WIDTH, _LINE = 900, 17
_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle-up": "^", "cross": "P"}


def snapshot(
    title: str,
    settings: Sequence[str],
    figures: Mapping[str, str],
    status: str,
    rows: Sequence[Sequence[Any]],
) -> bytes:
    """The app's words above its plots, as PNG. A part that is no plot may give `still_text`."""
    results = [f"{name}: {value}" for name, value in figures.items()]
    words = [(title, _font("-Bold", 15))]
    words += [(line, _font()) for line in _joined(settings, _font())]
    words += [(line, _font("-Bold")) for line in _joined(results, _font("-Bold"))]
    words += [(line, _font()) for line in textwrap.wrap(status, 130)]
    for part in (part for row in rows for part in row):
        words += [(line, _font("Mono")) for line in getattr(part, "still_text", ())]
    strips = [Image.new("RGB", (_WIDTH, _LINE * len(words) + 14), "white")]
    for index, (line, font) in enumerate(words):
        ImageDraw.Draw(strips[0]).text((12, 20 + _LINE * index), line, "black", font, "ls")
    strips += [_row(plots) for row in rows if (plots := [p for p in row if isinstance(p, Plot)])]
    whole = Image.fromarray(np.vstack([np.asarray(strip) for strip in strips]))
    return packed(whole, shaded=any(getattr(p, "raster", None) for row in rows for p in row))


def _row(plots: Sequence[Plot]) -> Image.Image:
    spare = _WIDTH - sum(plot.width for plot in plots if plot.square)
    growth = sum(plot.grow for plot in plots if not plot.square)
    panels = [_panel(p, p.width if p.square else int(spare * p.grow / growth)) for p in plots]
    row = Image.new("RGB", (_WIDTH, max(panel.height for panel in panels)), "white")
    left = (_WIDTH - sum(panel.width for panel in panels)) // 2
    for panel in panels:
        row.paste(panel, (left, row.height - panel.height))
        left += panel.width
    return row


def _panel(plot: Plot, width: int) -> Image.Image:
    """A plot under its heading, with its ticks and labels."""
    framed, heading = any(plot.labels_xy), _heading(plot, width)
    left, right, below = (58, 12, 40) if framed else (6, 6, 6)
    inside = _inside(plot, width - left - right, plot.height - below - 8 + 2 * (not framed))
    top, bottom = heading.height + 6, heading.height + 6 + inside.height
    panel = Image.new("RGB", (width, bottom + below), "white")
    panel.paste(heading)
    panel.paste(inside, (left, top))
    if framed:
        draw, (x, y) = ImageDraw.Draw(panel), _pixels(plot, inside.size, *plot.ticks.values())
        draw.rectangle((left, top, width - right, bottom), outline="#999999")
        for at, tick in zip(x, plot.ticks["x"], strict=True):
            draw.text((left + at, bottom + 5), _tick(tick), "black", _font(size=11), "ma")
        for at, tick in zip(y, plot.ticks["y"], strict=True):
            draw.text((left - 5, top + at), _tick(tick), "black", _font(size=11), "rm")
        draw.text((left + inside.width / 2, bottom + 21), plot.labels_xy[0], "black", _font(), "ma")
        side = Image.new("L", (panel.height + 50, 16))
        ImageDraw.Draw(side).text((side.width / 2, 8), plot.labels_xy[1], 255, _font(), "mm")
        panel.paste("black", (4, (top + bottom - side.width) // 2), side.rotate(90, expand=True))
    return panel


def _inside(plot: Plot, width: int, height: int) -> Image.Image:
    size, layers = (width, height), []
    ground = _map(plot.raster, size) if plot.raster else Image.new("RGBA", size, "white")
    if any(plot.labels_xy) and not plot.raster:
        x, y = _pixels(plot, size, *plot.ticks.values())
        for ends in [(at, 0, at, height) for at in x] + [(0, at, width, at) for at in y]:
            ImageDraw.Draw(ground).line(ends, "#e4e4e4")
    for series in sorted(plot.series.values(), key=lambda series: series.kind == "points"):
        x, y = _pixels(plot, size, series.x, series.y)
        layers.append(replace(series, x=x, y=y))
    return _painted(ground, layers)


def _heading(plot: Plot, width: int) -> Image.Image:
    """The title, any colour bar and the legend, on as many lines as they need."""
    keys: dict[str, Series | Raster] = {s.legend: s for s in plot.series.values() if s.legend}
    if bar := plot.raster:
        keys = {f"{' to '.join(bar.ends)} {bar.label}": bar} | keys
    image, font = Image.new("RGBA", (width, 200), "white"), _font(size=11)
    draw, samples, x, y = ImageDraw.Draw(image), [], 12.0, 14
    for text, key in [*((f"{word} ", None) for word in plot.title.split()), *keys.items()]:
        room = {Series: 28, Raster: 64}.get(type(key), 0)
        shown = font if key else _font("-Bold")
        if x > 12 and x + room + shown.getlength(text) > width:
            x, y = 12, y + 15
        if isinstance(key, Raster):
            ramp = np.linspace(*key.limits, 56)[:, None]
            image.paste(_map(replace(key, values=ramp, light=None), (56, 9)), (int(x) + 4, y - 4))
        elif key:
            along = {"points": [14], "line": [4, 24]}.get(key.kind, [4, 24, 24, 4])
            up = np.array([-4, -4, 4, 4] if key.kind == "area" else [0] * len(along))
            size = min(key.size, 60)
            samples.append(replace(key, x=x + np.array(along), y=y + up, size=size))
        draw.text((x + room, y), text, "black", shown, "lm")
        x += room + shown.getlength(text) + 4 * bool(key)
    return _painted(image.crop((0, 0, width, y + 8)), samples)


def _painted(ground: Image.Image, layers: Sequence[Series]) -> Image.Image:
    """The ground with series on it whose x and y are in pixels."""
    renderer = RendererAgg(*ground.size, dpi=72)
    flip = Affine2D().scale(1, -1).translate(0, ground.height)
    for series in layers:
        points, pen = np.column_stack([series.x, series.y]), renderer.new_gc()
        pen.set_joinstyle("round")
        colors = np.resize(series.colors, len(points))
        for name in dict.fromkeys(series.colors[: None if series.kind == "points" else 1]):
            color = to_rgba(name, series.opacity)
            pen.set_foreground(color)
            pen.set_linewidth({"line": series.size, "points": 1.4}.get(series.kind, 0))
            pen.set_dashes(0, [7, 4] if series.dashed else None)
            if series.kind == "points":
                marker = MarkerStyle(_MARKERS.get(series.marker, "o"))
                scale = marker.get_transform() + Affine2D().scale(1.05 * series.size**0.5)
                chosen, fill = Outline(points[colors == name]), color if series.filled else None
                renderer.draw_markers(pen, marker.get_path(), scale, chosen, flip, fill)
            elif series.kind != "labels":
                renderer.draw_path(
                    pen, Outline(points), flip, None if series.kind == "line" else color
                )
    ground.alpha_composite(Image.fromarray(np.asarray(renderer.buffer_rgba())))
    for series in (series for series in layers if series.kind == "labels"):
        for x, y, text in zip(series.x, series.y, series.text, strict=True):
            if np.isfinite(x + y):
                ImageDraw.Draw(ground).text((x, y), text, series.colors[0], _font(size=11), "mm")
    return ground.convert("RGB")


def _pixels(plot: Plot, size: tuple[int, int], x: Any, y: Any) -> tuple[Any, Any]:
    (left, right), (low, high) = plot.ranges["x"], plot.ranges["y"]
    if plot.log["x"]:
        x, left, right = (np.log(np.maximum(each, 1e-300)) for each in (x, left, right))
    if plot.log["y"]:
        y, low, high = (np.log(np.maximum(each, 1e-300)) for each in (y, low, high))
    shares = (x - left) / (right - left), (high - y) / (high - low)
    return np.clip(shares[0], -50, 50) * size[0], np.clip(shares[1], -50, 50) * size[1]


def _map(raster: Raster, size: tuple[int, int]) -> Image.Image:
    colors = picture_of(raster).convert("RGBA").resize(size, Image.Resampling.BOX)
    return Image.alpha_composite(Image.new("RGBA", size, "white"), colors)


def _tick(value: float) -> str:
    text = f"{value:.0e}".replace("e-0", "e-") if 0 < abs(value) < 1e-3 else f"{value:g}"
    return text.replace("-", "−")


def _joined(items: Sequence[str], font: Any) -> list[str]:
    """Items side by side, in lines that fit the picture."""
    lines: list[str] = []
    for item in items:
        if lines and font.getlength(f"{lines[-1]}   ·   {item}") < _WIDTH - 24:
            lines[-1] += f"   ·   {item}"
        else:
            lines.append(item)
    return lines


@cache
def _font(style: str = "", size: int = 12) -> Any:
    file = Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{style}.ttf")
    return ImageFont.truetype(str(file), size, layout_engine=ImageFont.Layout.BASIC)
