"""The lesson on Bruintjes, Kokkeler and Smit (2016): collapsed distributions and tracking."""

from labkit.lessons.bruintjes.beam_figures import overview
from labkit.lessons.bruintjes.claims import errata, scorecard
from labkit.lessons.bruintjes.convex_app import ConvexApp
from labkit.lessons.bruintjes.cut_apps import CollapseApp, CutApp, NewtonApp
from labkit.lessons.bruintjes.cut_figures import comparison, direct_design, directions
from labkit.lessons.bruintjes.exercises import check
from labkit.lessons.bruintjes.figures import GALLERY
from labkit.lessons.bruintjes.rounding_app import RoundingApp
from labkit.lessons.bruintjes.scene import scene
from labkit.lessons.bruintjes.sketches import clearance, shadows
from labkit.lessons.bruintjes.spread_apps import DesignApp, FlipApp, MisprintApp, SpreadApp
from labkit.lessons.bruintjes.tracking_apps import FollowApp, RampApp, SteerApp, TargetApp
from labkit.lessons.sketches import on_a_plane
from labkit.lessons.turning import TurnApp

figure = GALLERY.figure
table = GALLERY.table

__all__ = [
    "CollapseApp",
    "ConvexApp",
    "CutApp",
    "DesignApp",
    "FlipApp",
    "FollowApp",
    "MisprintApp",
    "NewtonApp",
    "RampApp",
    "RoundingApp",
    "SpreadApp",
    "SteerApp",
    "TargetApp",
    "TurnApp",
    "check",
    "clearance",
    "comparison",
    "direct_design",
    "directions",
    "errata",
    "figure",
    "on_a_plane",
    "overview",
    "scene",
    "scorecard",
    "shadows",
    "table",
]
