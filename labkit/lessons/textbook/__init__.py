"""The textbook methods: line sources, Fourier, Woodward, Dolph, Taylor, monopulse and thinning."""

from labkit.lessons.textbook.exercises import check
from labkit.lessons.textbook.figures import gaps, overview
from labkit.lessons.textbook.monopulse_apps import MonopulseApp
from labkit.lessons.textbook.scene import scene
from labkit.lessons.textbook.shaping_apps import FourierApp, WoodwardApp
from labkit.lessons.textbook.source_apps import SamplingApp, WidthApp
from labkit.lessons.textbook.taper_apps import DolphApp, TaylorApp, ThinningApp

__all__ = [
    "DolphApp",
    "FourierApp",
    "MonopulseApp",
    "SamplingApp",
    "TaylorApp",
    "ThinningApp",
    "WidthApp",
    "WoodwardApp",
    "check",
    "gaps",
    "overview",
    "scene",
]
