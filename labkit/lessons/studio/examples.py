"""The studio's masks."""

from labkit.core.spec import Spec

SECTOR = Spec(
    title="Sector beam",
    regions=[
        {"theta": [0, 180], "upper": 0},
        {"theta": [75, 105], "lower": -1},
        {"theta": [0, 62], "upper": [-28, -20]},
        {"theta": [118, 180], "upper": -25},
    ],
    array={"min_spacing": 0.5, "max_drr": 10},
)

SPOT = Spec(
    title="Spot beam",
    beam={"u": 0, "v": 0},
    regions=[{"ring": [0.35, 1], "upper": -17}, {"box": [0.5, 0.7, -0.2, 0.2], "upper": -26}],
    array={"aperture": 4, "min_spacing": 0.5, "max_drr": 10},
)

PENCIL = Spec(
    title="Pencil beam",
    beam={"u": 0},
    regions=[{"u": [-1, -0.3], "upper": -20}, {"u": [0.3, 1], "upper": -20}],
)


def narrow_pencil(reach: float) -> Spec:
    """A beam with sidelobes of −20 dB from |u| = 0.2 out to `reach`, and no bound beyond."""
    return Spec(
        title=f"The mask ends at |u| = {reach:g}",
        beam={"u": 0},
        regions=[{"u": [-reach, -0.2], "upper": -20}, {"u": [0.2, reach], "upper": -20}],
    )
