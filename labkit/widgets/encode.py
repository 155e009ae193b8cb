"""A live plot's trimmings, in the form the browser takes: ticks, legend keys and images."""

import html
from io import BytesIO

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator
from PIL import Image, ImageChops

from labkit.core.types import Reals
from labkit.widgets.series import Raster, Series

_GLYPHS = {"circle": "●○", "square": "■□", "diamond": "◆◇", "triangle-up": "▲△", "cross": "✚✚"}


def ticks(low: float, high: float, room: int, logarithmic: bool) -> Reals:
    if logarithmic:
        decades = np.arange(np.ceil(np.log10(low) - 1e-9), np.log10(high) + 1e-9)
        if len(decades) > 2:
            return 10.0 ** decades[:: -int(np.ceil(len(decades) / room))][::-1]
        ticks = np.outer(
            10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1), [1, 2, 5]
        ).ravel()
    elif (low, high) in ((0, 180), (-90, 90)):
        ticks = np.linspace(low, high, 7)
    elif low == -high and 180 <= high <= 200:
        ticks = np.linspace(-180, 180, 5)
    else:
        ticks = np.asarray(MaxNLocator(room + 1, steps=[1, 2, 5, 10]).tick_values(low, high)).round(
            12
        )
    return ticks[(ticks >= min(low, high)) & (ticks <= max(low, high))] + 0.0


def swatch(series: Series) -> str:
    color = series.colors[0]
    if series.kind == "points":
        glyph = _GLYPHS.get(series.marker, "●○")[not series.filled]
        return f'<span style="color:{color}">{glyph}</span>'
    edge = "9px solid" if series.kind == "area" else "2px dashed" if series.dashed else "3px solid"
    return f'<i style="border-top:{edge} {color};opacity:{max(series.opacity, 0.4)}"></i>'


def color_bar(raster: Raster) -> str:
    stops = ",".join(
        f"rgb({r},{g},{b})"
        for r, g, b, _ in colormaps[raster.colormap](np.linspace(0, 1, 9), bytes=True)
    )
    bar = f'<i style="width:56px;height:9px;background:linear-gradient(90deg,{stops})"></i>'
    low, high = raster.ends
    return f"<span>{low} {bar} {high} {html.escape(raster.label)}</span>"


def picture_of(raster: Raster) -> Image.Image:
    """The raster in its colours, with a clear ground."""
    low, high = raster.limits
    shade = np.clip((raster.values.T[::-1] - low) / (high - low), 0, 1) * 254
    pixels = np.nan_to_num(shade, nan=255).round().astype(np.uint8)
    # The browser blurs what it enlarges, so the cells of a coarse grid are repeated here.
    pixels = np.kron(pixels, np.ones([max(1, 240 // n) for n in pixels.shape], np.uint8))
    image = Image.fromarray(pixels)
    image.putpalette(
        colormaps[raster.colormap](np.linspace(0, 1, 256), bytes=True)[:, :3].tobytes()
    )
    image.info["transparency"] = 255
    if raster.light is None:
        return image
    lamp = Image.fromarray((255 * raster.light.T[::-1]).astype(np.uint8)).resize(image.size)
    return ImageChops.multiply(image.convert("RGBA"), lamp.convert("RGBA"))


def png_of(raster: Raster) -> bytes:
    packed = BytesIO()
    picture_of(raster).save(packed, format="png", compress_level=1)
    return packed.getvalue()
