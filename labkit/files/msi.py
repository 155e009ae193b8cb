"""The MSI (Planet) file: keywords, then a horizontal and a vertical cut of losses in dB."""

import re

import numpy as np

from labkit.core.errors import InputError, quoted
from labkit.core.types import Reals
from labkit.core.units import LARGEST, plain
from labkit.files.source import Text
from labkit.files.sphere import Grid, warn_of_gap

PLANES = ("horizontal", "vertical")
_DIPOLE_DBI = 2.15
_MAX_LINES = 20_000
_NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?"
# Some makers put further numbers after the count of rows.
_BLOCK = re.compile(
    rf"[ \t]*(horizontal|vertical)(?:[ \t,;:]+(\d{{1,9}})(?:\.0*)?(?:[ \t,;]+{_NUMBER}){{0,4}})?"
    r"[ \t,;:]*$",
    re.I | re.M,
)
_ROW = re.compile(rf"({_NUMBER})(?:[ \t;]+|, *)({_NUMBER})[ \t,;]*", re.I)
_GAIN = re.compile(rf"gain[\W_]*?(?:in )?(db[di]?c?)?\W*?({_NUMBER})\W*(?:in )?(db[di]?)?", re.I)
_Cut = tuple[Reals, Reals]


def is_msi(text: Text) -> bool:
    lines = text.content[:20_000].split("\n")
    return text.suffix in (".msi", ".pln") or any(map(_BLOCK.match, lines))


def msi_levels(content: str, plane: str) -> tuple[Grid, float | None]:
    """(grid, gain in dBi) of the antenna facing +z, with the cut `plane` along x.

    Up is +y for "horizontal" and +x for "vertical". The file's horizontal angles run clockwise
    seen from above, and its vertical angles downwards from the horizon.
    """
    cuts, gain = _parsed(content)
    warn_of_gap("two cuts", "The directivity, and any level off those two planes, is an estimate")
    theta, phi = np.arange(181.0), np.arange(360.0)
    polar, turn = np.radians(theta)[:, None], np.radians(phi)
    x, y, z = np.sin(polar) * np.cos(turn), np.sin(polar) * np.sin(turn), np.cos(polar)
    up, right = (y, -x) if plane == "horizontal" else (x, y)
    azimuth = np.degrees(np.arctan2(right.round(12), z.round(12)))
    down = -np.degrees(np.arcsin(np.clip(up, -1, 1)))
    return (theta, phi, -_loss(cuts, azimuth, down)), gain


def _loss(cuts: dict[str, _Cut], azimuth: Reals, down: Reals) -> Reals:
    """An estimate for any direction, from two cuts.

    In front the two losses add, so a tilted beam keeps its width. Behind, the vertical cut's front
    half gives way to its back half. What that lacks of the horizontal cut is added in full from
    the horizon to the tilt, and fades towards the poles.
    """

    def cut(name: str, angle: Reals | float) -> Reals:
        return np.asarray(np.interp(angle, *cuts[name], period=360))

    def blended(angle: Reals | float) -> Reals:
        back = np.maximum(np.abs(azimuth) / 90 - 1, 0)
        return (1 - back) * cut("vertical", angle) + back * cut("vertical", 180 - angle)

    tilt = min(sorted(np.arange(-80, 80.5, 0.5), key=abs), key=lambda a: float(cut("vertical", a)))
    # The horizontal cut was taken on the tilted cone or on the horizon: where the two cuts agree.
    cone = min(tilt, 0, key=lambda a: abs(float(cut("vertical", a) - cut("horizontal", 0))))
    lacking = cut("horizontal", azimuth) - cut("horizontal", 0) + cut("vertical", cone)
    away = np.interp(down, [-90, min(tilt, 0), max(tilt, 0), 90], [-90, 0, 0, 90])
    return blended(down) + (lacking - blended(cone)) * np.cos(np.radians(away))


def _parsed(content: str) -> tuple[dict[str, _Cut], float | None]:
    if content.count("\n") > _MAX_LINES:
        raise InputError(f"The file is past the limit of {_MAX_LINES} lines for MSI.")
    blocks: dict[str, list[tuple[float, float]]] = {}
    counts, rows, gain = {}, None, None
    for number, whole in enumerate(plain(content).split("\n"), 1):
        line = whole.strip()[:200]
        if not line.strip(",;\t ") or line.startswith(("#", "!")):
            continue
        if block := _BLOCK.match(line):
            name = block[1].lower()
            if name in blocks:
                raise InputError(f"Line {number} starts a second {name} cut: keep one in a file.")
            rows = blocks[name] = []
            counts[name] = block[2] and int(block[2])
        elif stated := _GAIN.match(line):
            in_dbi = "dbi" in f"{stated[1]}{stated[3]}".lower()
            gain = round(_float(stated[2]) + (0 if in_dbi else _DIPOLE_DBI), 6)
        elif rows is not None and (row := _ROW.fullmatch(line)):
            rows.append((_float(row[1]), _float(row[2])))
        elif rows is not None and not re.match("[a-z_]{4}", line, re.I):
            raise InputError(f"Line {number} should hold an angle and a loss: {quoted(line)}.")
    return {name: _cut(name, blocks.get(name), counts.get(name)) for name in PLANES}, gain


def _cut(name: str, rows: list[tuple[float, float]] | None, count: str | int | None) -> _Cut:
    if not rows:
        raise InputError(f"The file has no {name.upper()} cut.")
    if count not in (None, len(rows)):
        raise InputError(f"The {name} cut announces {count} rows but has {len(rows)}.")
    angles, losses = np.array(rows).T
    if np.abs(rows).max() >= LARGEST:
        raise InputError(f"The {name} cut holds a number that is too large.")
    if losses.min() < -3:
        raise InputError(
            f"The {name} cut goes down to {losses.min():g} dB, but MSI holds positive losses: "
            "change their signs."
        )
    angles, first = np.unique(angles % 360, return_index=True)
    if np.diff(angles, append=angles[0] + 360).max() > 90:
        raise InputError(f"The {name} cut does not go round the full circle.")
    return angles, losses[first]


def _float(text: str) -> float:
    return float(text.replace(",", "."))
