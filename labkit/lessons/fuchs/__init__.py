"""The lesson on Fuchs (2012): sparse arrays by a sequence of weighted ℓ1 problems."""

from labkit.lessons.fuchs.claims import errata, scorecard
from labkit.lessons.fuchs.exercises import check
from labkit.lessons.fuchs.figures import GALLERY
from labkit.lessons.fuchs.idea_apps import CaptionApp, PenaltyApp, RankApp, SteerApp, TangentApp
from labkit.lessons.fuchs.illustrations import arc, cone, leak, overview, squeezed, stages
from labkit.lessons.fuchs.pass_apps import DesignApp, PassesApp, PlaneApp, ShapedApp, TieApp
from labkit.lessons.fuchs.scene import scene
from labkit.lessons.sketches import from_broadside, on_a_plane

figure = GALLERY.figure
table = GALLERY.table

__all__ = [
    "CaptionApp",
    "DesignApp",
    "PassesApp",
    "PenaltyApp",
    "PlaneApp",
    "RankApp",
    "ShapedApp",
    "SteerApp",
    "TangentApp",
    "TieApp",
    "arc",
    "check",
    "cone",
    "errata",
    "figure",
    "from_broadside",
    "leak",
    "on_a_plane",
    "overview",
    "scene",
    "scorecard",
    "squeezed",
    "stages",
    "table",
]
