"""The lesson on Fuchs (2012): sparse arrays by a sequence of weighted ℓ1 problems."""

from labkit.lessons.fuchs.claims import errata, scorecard
from labkit.lessons.fuchs.exercises import check
from labkit.lessons.fuchs.figures import GALLERY, cone, overview
from labkit.lessons.fuchs.idea_apps import CaptionApp, PenaltyApp, RankApp, SteerApp, TangentApp
from labkit.lessons.fuchs.pass_apps import DesignApp, PassesApp, PlaneApp, ShapedApp, TieApp
from labkit.lessons.sketches import from_broadside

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
    "check",
    "cone",
    "errata",
    "figure",
    "from_broadside",
    "overview",
    "scorecard",
    "table",
]
