"""The figures that many apps show above their plots, as texts by name."""

from labkit.core.array import Array
from labkit.core.measure import Measurement, measure
from labkit.core.spec import Spec


def beam_figures(array: Array, spec: Spec | None = None) -> dict[str, object]:
    """The figures of a pencil beam."""
    figures = measure(array, spec)
    sidelobe, width = figures.sidelobe_db, figures.beamwidth_deg
    return {
        "Sidelobes": "none" if sidelobe is None else f"{round(sidelobe, 1) + 0:.1f} dB",
        "Half-power width": "none" if width is None else f"{width:.1f}°",
        "Directivity": f"{figures.directivity_dbi:.1f} dBi",
    }


def headline(figures: Measurement) -> dict[str, object]:
    """The figures that matter most."""
    return {
        "Elements": figures.elements,
        "Violation": f"{figures.violation_db or 0:z.2f} dB",
        "Worst level": figures.worst_level,
        "Dynamic range": ratio_text(figures.drr),
    }


def ratio_text(ratio: float) -> str:
    """A dynamic range to three digits."""
    return "over a million" if ratio > 1e6 else f"{float(f'{ratio:.3g}'):g}"
