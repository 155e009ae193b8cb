"""The toolbox: least squares, the SVD, convex problems, Newton's method and lattices."""

from labkit.lessons.toolbox.apps import BallApp, FitApp, LatticeApp, RankApp, StepsApp
from labkit.lessons.toolbox.exercises import check
from labkit.lessons.toolbox.figures import convexity, ellipse, residuals, tangents, wavefronts

__all__ = [
    "BallApp",
    "FitApp",
    "LatticeApp",
    "RankApp",
    "StepsApp",
    "check",
    "convexity",
    "ellipse",
    "residuals",
    "tangents",
    "wavefronts",
]
