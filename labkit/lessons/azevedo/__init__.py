"""The lesson on Azevedo (2008): shaped beams from sample phases, beside Orchard–Elliott."""

from labkit.lessons.azevedo.claims import errata, scorecard
from labkit.lessons.azevedo.design_apps import DesignApp, FlipApp, NullApp
from labkit.lessons.azevedo.exercises import check
from labkit.lessons.azevedo.figures import GALLERY, lobe_map, overview
from labkit.lessons.azevedo.iteration_apps import IterationApp, OrchardApp, OvershootApp, PeaksApp
from labkit.lessons.azevedo.scene import scene
from labkit.lessons.azevedo.step_apps import MisprintApp, PhaseApp, RootApp, SamplesApp, TurnApp

figure = GALLERY.figure

__all__ = [
    "DesignApp",
    "FlipApp",
    "IterationApp",
    "MisprintApp",
    "NullApp",
    "OrchardApp",
    "OvershootApp",
    "PeaksApp",
    "PhaseApp",
    "RootApp",
    "SamplesApp",
    "TurnApp",
    "check",
    "errata",
    "figure",
    "lobe_map",
    "overview",
    "scene",
    "scorecard",
]
