"""Live plots that several of this lesson's apps share."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.field import to_db
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Complexes, Reals
from labkit.lessons.azevedo.examples import through_nulls, to_deg
from labkit.methods.azevedo.pattern import Factors, Pattern
from labkit.methods.tools.flips import flip_ranges
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.curves import pattern_curve
from labkit.widgets.plot import Plot
from labkit.widgets.views import PatternView

FLOOR_DB = -60.0


class RippleView(Plot):
    """The beam less its contour, magnified, between the two levels that the ripple should touch."""

    def __init__(self, title: str = "Level less contour", **options: Any) -> None:
        super().__init__(title, "θ (°)", "dB", **options)

    def ripple(self, last: Pattern, factors: Factors | None = None) -> None:
        """Draw `factors`, by default the last pattern's, on an axis that suits the last pattern."""
        plan, factors = last.plan, factors or last.factors
        psi = np.linspace(*last.factors.bounds, 300)
        u = psi / plan.psi_per_u
        psi, u = psi[np.abs(u) <= 1], u[np.abs(u) <= 1]
        theta, error = np.degrees(np.arccos(u)), factors.level_db(psi) - plan.contour_db(psi)
        offsets = plan.offsets_db(len(last.ripple_psi))
        inside = (psi > last.ripple_psi[0] - 1e-9) & (psi < last.ripple_psi[-1] + 1e-9)
        reach = max(
            2 * np.abs(offsets).max(), 1.1 * error.max(), -1.1 * error[inside].min(initial=0)
        )
        half = next((h for h in (0.05, 0.1, 0.25, 0.5, 1, 2, 4, 8, 16) if h >= reach), 32)
        self.limits((np.floor(theta.min()), np.ceil(theta.max())), (-half, half))
        for name, level in (("top", offsets.max()), ("bottom", min(offsets.min(), -offsets.max()))):
            self.line(name, theta[[0, -1]], level, GREY, width=1, dashed=True)
        self.line("error", theta, error)

    def samples(self, pattern: Pattern) -> None:
        """Mark the beam's samples that made this pattern."""
        if "nodes" not in pattern.details:
            self.hide("samples")
            return
        plan = pattern.plan
        psi, values = (pattern.details[key][: plan.filled + 1] for key in ("nodes", "samples"))
        self.points(
            "samples", to_deg(psi, plan.spacing), to_db(values) - plan.contour_db(psi), ORANGE
        )


class ErrorView(Plot):
    """The largest error of each iterate."""

    def __init__(self, **options: Any) -> None:
        super().__init__(
            "Largest error", "iteration", "dB", ylim=(1e-4, 100), log_y=True, **options
        )

    def errors(self, iterates: Sequence[Pattern], at: int) -> None:
        errors = np.clip([pattern.error_db for pattern in iterates], 1.3e-4, 90)
        self.limits(x=(-0.3, max(len(errors), 6) - 0.7))
        self.line("errors", np.arange(len(errors)), errors, GREY, width=1.2)
        self.points("all", np.arange(len(errors)), errors, GREY, size=20)
        self.points("now", at, errors[at], BLUE, size=80)


class FlipView(Plot):
    """The dynamic range of each set of flips, in rising order. A click picks one."""

    def __init__(self, on_pick: Callable[[Booleans], None], **options: Any) -> None:
        super().__init__("Flips", "place", "dynamic range", ylim=(1, 1000), log_y=True, **options)
        self._on_pick = on_pick

    def flips(self, roots: Complexes, rows: Booleans, chosen: Booleans) -> Reals:
        """Draw the rows and mark the chosen one. Returns their ranges, lowest first."""
        ranges = flip_ranges(roots, np.vstack([rows, chosen]))
        order = np.argsort(ranges[:-1].round(6), kind="stable")
        ordered, mine = ranges[order], ranges[-1]
        same = np.flatnonzero((rows[order] == chosen).all(axis=1))
        rank = same[0] if len(same) else np.searchsorted(ordered, mine)
        top = 100 if ordered[-1] < 90 else 1000
        whole = len(rows) == 2 ** rows.shape[1]
        self.relabel(f"All {len(rows)} flips" if whole else f"{len(rows)} of the flips")
        self.limits((-0.03 * len(rows), 1.03 * len(rows) + 1), (1, top))
        self.points("chosen", rank + 1, min(mine, 0.9 * top), ORANGE, size=170, opacity=0.8)
        self.points(
            "all",
            np.arange(len(rows)) + 1,
            np.minimum(ordered, 0.9 * top),
            size=18,
            on_click=lambda index: self._on_pick(rows[order[index]]),
        )
        return ordered


def show_pattern(view: PatternView, array: Array, spec: Spec, reference_db: float | None) -> None:
    """Draw the mask, and the pattern with its nulls at their full depth."""
    view.mask(spec)
    view.line("now", *through_nulls(array, *pattern_curve(array, spec, view.cut, reference_db)))


def mark_peaks(view: PatternView, pattern: Pattern, reference_db: float) -> None:
    """Mark where the pattern's peaks are now, and the samples that made it, if any did."""
    plan, psi = pattern.plan, pattern.extrema_psi
    peaks = np.delete(psi, np.arange(1, len(pattern.ripple_psi), 2))
    if "nodes" in pattern.details:
        level = np.maximum(to_db(pattern.details["samples"]) - reference_db, FLOOR_DB + 1.5)
        view.points(
            "samples",
            to_deg(pattern.details["nodes"], plan.spacing),
            level,
            ORANGE,
            legend="samples",
        )
    else:
        view.hide("samples")
    level = pattern.factors.level_db(peaks) - reference_db
    view.points(
        "peaks", to_deg(peaks, plan.spacing), level, GREEN, filled=False, size=60, legend="peaks"
    )


def null_handles(
    view: PatternView, theta_deg: Sequence[float], on_move: Callable[[int, float], None]
) -> None:
    """A handle on the floor of the plot for each prescribed null."""
    view.points(
        "nulls",
        np.array(theta_deg),
        FLOOR_DB + 4,
        ORANGE,
        size=110,
        marker="triangle-up",
        legend="drag a null" if len(theta_deg) else "",
        on_drag=lambda index, x, _: on_move(index, float(np.clip(round(2 * x) / 2, 2, 178))),
    )
