"""The textbook methods: line sources, Fourier, Woodward, Dolph, Taylor, monopulse and thinning."""

from labkit.lessons.textbook.exercises import check
from labkit.lessons.textbook.figures import gaps, overview, scene
from labkit.lessons.textbook.first_apps import (
    DolphApp,
    FourierApp,
    SamplingApp,
    WidthApp,
    WoodwardApp,
)
from labkit.lessons.textbook.second_apps import MonopulseApp, TaylorApp, ThinningApp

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
