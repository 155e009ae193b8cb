"""The primer: waves, array factors, steering, tapers, roots and masks."""

from labkit.lessons.primer.apps import CircleApp, MaskApp, PhasorApp, PlaneApp, SteerApp, TaperApp
from labkit.lessons.primer.exercises import check
from labkit.lessons.primer.figures import anatomy, cosecant, course_map, geometry, overview
from labkit.lessons.primer.scene import scene
from labkit.lessons.primer.space_apps import ConeApp, DomeApp
from labkit.lessons.primer.waves import FarFieldApp, WaveApp
from labkit.lessons.sketches import on_a_plane

__all__ = [
    "CircleApp",
    "ConeApp",
    "DomeApp",
    "FarFieldApp",
    "MaskApp",
    "PhasorApp",
    "PlaneApp",
    "SteerApp",
    "TaperApp",
    "WaveApp",
    "anatomy",
    "check",
    "cosecant",
    "course_map",
    "geometry",
    "on_a_plane",
    "overview",
    "scene",
]
