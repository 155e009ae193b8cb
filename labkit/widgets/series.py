"""What a live plot holds, apart from how it is drawn."""

from dataclasses import dataclass

from labkit.core.types import Reals

Limits = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Series:
    """One named thing in a plot. `kind` is "line", "area", "points" or "labels"."""

    kind: str
    x: Reals
    y: Reals
    colors: tuple[str, ...]
    legend: str = ""
    size: float = 2.0
    dashed: bool = False
    opacity: float = 1.0
    marker: str = "circle"
    filled: bool = True
    text: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Raster:
    """Values on a grid, indexed [x, y], that fill the plot; NaN is left clear.

    `light`, on the same grid and from 0 to 1, darkens the colours of a solid.
    """

    values: Reals
    limits: Limits
    colormap: str
    label: str
    light: Reals | None = None

    @property
    def ends(self) -> tuple[str, str]:
        """The limits for a colour key, each marked if it also stands for values beyond it."""
        low, high = self.limits
        slack = 0.01 * (high - low)
        under, over = (self.values < low - slack).any(), (self.values > high + slack).any()
        return f"{'≤' * bool(under)}{low:g}", f"{'≥' * bool(over)}{high:g}"
