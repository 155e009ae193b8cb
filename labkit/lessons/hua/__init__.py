"""The lesson on Hua, Li and Shi (2014): alternating projection for thousands of elements."""

from labkit.lessons.hua.claims import errata, scorecard, tuned_table
from labkit.lessons.hua.design_app import DesignApp
from labkit.lessons.hua.exercises import check
from labkit.lessons.hua.figures import GALLERY, factor_map, overview
from labkit.lessons.hua.method_apps import BeamsApp, LeakApp
from labkit.lessons.hua.operator_app import OperatorApp
from labkit.lessons.hua.scene import scene
from labkit.lessons.hua.step_apps import FoldApp, LatticeApp, LineApp, SetsApp
from labkit.lessons.sketches import on_a_plane
from labkit.lessons.turning import TurnApp

figure = GALLERY.figure
table = GALLERY.table

__all__ = [
    "BeamsApp",
    "DesignApp",
    "FoldApp",
    "LatticeApp",
    "LeakApp",
    "LineApp",
    "OperatorApp",
    "SetsApp",
    "TurnApp",
    "check",
    "errata",
    "factor_map",
    "figure",
    "on_a_plane",
    "overview",
    "scene",
    "scorecard",
    "table",
    "tuned_table",
]
