"""The lesson on Liu, Nie and Liu (2010): power patterns, root flips and the matrix pencil."""

from labkit.lessons.liu.claims import errata, scorecard
from labkit.lessons.liu.exercises import check
from labkit.lessons.liu.figures import GALLERY, baseline_table, overview, plot_on_mask
from labkit.lessons.liu.pencil_apps import DesignApp, PencilApp, ScanApp, WeightApp
from labkit.lessons.liu.power_apps import FitApp, FlipApp, GridApp, SamplesApp
from labkit.lessons.liu.scene import scene
from labkit.lessons.liu.spacing_app import SpacingApp
from labkit.lessons.sketches import from_broadside

figure = GALLERY.figure
table = GALLERY.table

__all__ = [
    "DesignApp",
    "FitApp",
    "FlipApp",
    "GridApp",
    "PencilApp",
    "SamplesApp",
    "ScanApp",
    "SpacingApp",
    "WeightApp",
    "baseline_table",
    "check",
    "errata",
    "figure",
    "from_broadside",
    "overview",
    "plot_on_mask",
    "scene",
    "scorecard",
    "table",
]
