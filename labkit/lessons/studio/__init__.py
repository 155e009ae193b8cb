"""The studio: draw a mask, compare the methods, test against hardware, and learn `fewest`."""

from labkit.lessons.sketches import from_broadside
from labkit.lessons.studio.compare_app import CompareApp
from labkit.lessons.studio.comparison import compare
from labkit.lessons.studio.examples import PENCIL, SECTOR
from labkit.lessons.studio.exercises import check
from labkit.lessons.studio.feasibility import uniform_design
from labkit.lessons.studio.figures import contest_table, overview, scorecard, watched_to
from labkit.lessons.studio.hardware_app import HardwareApp
from labkit.lessons.studio.mask_app import MaskApp
from labkit.lessons.studio.saving import reopen, save
from labkit.lessons.studio.scene import scene
from labkit.lessons.studio.search_apps import DesignApp, ExcessApp, FitApp, StartsApp
from labkit.lessons.turning import TurnApp

__all__ = [
    "PENCIL",
    "SECTOR",
    "CompareApp",
    "DesignApp",
    "ExcessApp",
    "FitApp",
    "HardwareApp",
    "MaskApp",
    "StartsApp",
    "TurnApp",
    "check",
    "compare",
    "contest_table",
    "from_broadside",
    "overview",
    "reopen",
    "save",
    "scene",
    "scorecard",
    "uniform_design",
    "watched_to",
]
