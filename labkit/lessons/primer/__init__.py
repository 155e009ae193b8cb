"""The primer: array factors, steering, tapers, roots and masks."""

from labkit.lessons.primer.apps import CircleApp, MaskApp, PhasorApp, PlaneApp, SteerApp, TaperApp
from labkit.lessons.primer.exercises import check
from labkit.lessons.primer.figures import anatomy, cosecant, course_map, geometry, overview
from labkit.lessons.sketches import on_a_plane

__all__ = [
    "CircleApp",
    "MaskApp",
    "PhasorApp",
    "PlaneApp",
    "SteerApp",
    "TaperApp",
    "anatomy",
    "check",
    "cosecant",
    "course_map",
    "geometry",
    "on_a_plane",
    "overview",
]
