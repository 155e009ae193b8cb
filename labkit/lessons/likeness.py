"""A result as it is stored, and whether two results look the same."""

import html
import sys
from io import BytesIO
from typing import Any

import numpy as np

from labkit.core.errors import InputError

# Rounding moves a curve by a sliver of a pixel, and a picture's palette shifts with it. That has
# changed no shade by over 23 of 255, where a changed digit changes some by 200.
_FAINT = 32
_FEW = 0.01  # Of the pixels. A faint change to more of them is a change of colour.


def rendered(result: Any) -> bytes | str:
    """A picture or an app as PNG, or a table as HTML."""
    if isinstance(result, list | tuple) and result and hasattr(result[0], "figure"):
        result = result[0]  # What subplots and plot return.
    if hasattr(result, "png"):
        return result.png()
    if hasattr(figure := getattr(result, "figure", result), "savefig"):
        figure.savefig(file := BytesIO(), format="png", bbox_inches="tight")
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close(figure)  # Or the notebook would show it a second time.
        return file.getvalue()
    if result is None:
        raise InputError("The function returned nothing to store. Return its figure, table or app.")
    table = result._repr_html_() if hasattr(result, "_repr_html_") else None
    return table or f"<pre>{html.escape(repr(result))}</pre>"


def same_picture(old: bytes, new: bytes) -> bool:
    """Whether two PNGs differ by no more than rounding."""
    from PIL import Image

    before, after = (np.asarray(Image.open(BytesIO(x)).convert("RGB"), int) for x in (old, new))
    if before.shape != after.shape:
        return False
    change = np.abs(after - before).max(axis=2)
    return bool(change.max() <= _FAINT and np.mean(change > 0) < _FEW)


def summary(result: Any) -> dict[str, Any]:
    """A result's words, and the outline of all that it draws.

    The tests compare these, since the pixels change with matplotlib's version.
    """
    if not hasattr(result, "png"):
        return {"text": rendered(result), "outlines": []}
    if hasattr(result, "plots"):
        drawn = [(s, plot.ranges) for plot in result.wait().plots for s in plot.series.values()]
        outlines = [_outline(getattr(s, axis), spans[axis]) for s, spans in drawn for axis in "xy"]
        return {"text": f"{result.figures} {result.status}", "outlines": outlines}
    texts = [text.get_text() for text in result.texts]
    texts += [text.get_text() for legend in result.legends for text in legend.get_texts()]
    outlines = []
    for axes in result.axes:
        texts += [axes.get_title(side) for side in ("left", "center")]
        texts += [axes.get_xlabel(), axes.get_ylabel(), *(text.get_text() for text in axes.texts)]
        texts += axes.get_legend_handles_labels()[1]
        points = [line.get_xydata() for line in axes.lines]
        points += [each.get_offsets() for each in axes.collections]
        points += [each.get_xy() for each in axes.patches if hasattr(each, "get_xy")]
        for xy in (np.reshape(each, (-1, 2)) for each in points):
            outlines += [_outline(xy[:, 0], axes.get_xlim()), _outline(xy[:, 1], axes.get_ylim())]
        for each in (*axes.images, *axes.collections):
            if each.get_array() is not None and None not in each.get_clim():
                outlines.append(_outline(each.get_array(), each.get_clim()))
    return {"text": "\n".join(filter(None, texts)), "outlines": outlines}


def _outline(values: Any, limits: tuple[float, float]) -> list[float]:
    """The means of up to eight stretches of the values, as shares of the range that is shown."""
    shares = (np.ma.filled(np.ma.asarray(values, float), np.nan).ravel() - limits[0]) / np.ptp(
        limits
    )
    shares = np.nan_to_num(shares * np.sign(limits[1] - limits[0])).clip(0, 1)
    return [round(float(part.mean()), 3) for part in np.array_split(shares, 8) if part.size]
