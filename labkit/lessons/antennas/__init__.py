"""The lesson on real antennas: mutual coupling, what it breaks, and how to repair it."""

from labkit.lessons.antennas.apps import EmbeddedApp, PairApp, RepairApp, ScanApp, WeakApp
from labkit.lessons.antennas.exercises import check
from labkit.lessons.antennas.figures import errors, feeds, matrix, overview, repairs, sketch
from labkit.lessons.antennas.scene import scene
from labkit.lessons.antennas.sketches import segments
from labkit.lessons.antennas.stored_nec import example, in_nec

__all__ = [
    "EmbeddedApp",
    "PairApp",
    "RepairApp",
    "ScanApp",
    "WeakApp",
    "check",
    "errors",
    "example",
    "feeds",
    "in_nec",
    "matrix",
    "overview",
    "repairs",
    "scene",
    "segments",
    "sketch",
]
