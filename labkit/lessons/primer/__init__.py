"""The primer: array factors, steering, tapers, roots and masks."""

from labkit.lessons.primer.apps import CircleApp, MaskApp, PhasorApp, PlaneApp, SteerApp, TaperApp
from labkit.lessons.primer.exercises import check
from labkit.lessons.primer.figures import course_map, geometry, overview

__all__ = [
    "CircleApp",
    "MaskApp",
    "PhasorApp",
    "PlaneApp",
    "SteerApp",
    "TaperApp",
    "check",
    "course_map",
    "geometry",
    "overview",
]
