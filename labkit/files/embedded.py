"""Embedded patterns: one complex pattern for each port, as a field solver finds them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.errors import InputError, choice, setting
from labkit.core.types import Complexes, Reals
from labkit.core.units import LIGHT_SPEED, hertz
from labkit.files.element_file import MAX_ELEMENT_BYTES, SOLVERS
from labkit.files.far_field import FarField, blocks_at
from labkit.files.source import Source, Upload, opened
from labkit.files.sphere import warn_of_gap, warn_of_gaps

ORIGINS = ("common", "element")
# Of the patterns' power, one typical pattern explains a share. Under this, they are not alike.
_UNLIKE = 0.6
# Coupling alone can make a wrong reading fit a little better, so another must leave this many
# times less unexplained, by more than a trifle.
_MUCH_BETTER, _AS_GOOD = 2.0, 0.005


def read_embedded(
    paths: Source | Sequence[Source],
    array: Array,
    *,
    origin: str = "common",
    frequency: float | str | None = None,
    encoding: str | None = None,
) -> Array:
    """The array with each element's own complex pattern, from NEC output or .ffd or .ffs files.

    Its field is then Σ wₙ·Eₙ, where Eₙ is the pattern with port n alone driven, so it includes any
    coupling. The patterns are scaled together, to a largest field of 1. Give the result to
    `measure`, or to the method convex as its option `array`.

    Parameters
    ----------
    paths : a path or an Upload, or a list of them
        Between them they hold one pattern for each element, in the array's order.
    origin : "common" or "element"
        Where the phases are taken from: the model's origin, or the position that an .ffs file
        states; or each pattern's own element.
    frequency : for files with several, the one to take, in hertz or like "3.5 GHz"
    encoding : a codec's name, for a file that is neither UTF-8 nor UTF-16

    Examples
    --------
    Two ports on a grid of 7 θ and 8 φ, of which the second radiates half the field of the first:

    >>> from labkit import field
    >>> grid = b"0 180 7\\n0 315 8\\n"
    >>> files = [Upload("port.ffd", grid + 56 * row) for row in (b"2 0 0 0\\n", b"1 0 0 0\\n")]
    >>> pair = read_embedded(files, Array([0, 0.5]), origin="element")
    >>> abs(field(pair, [0.0, 1.0])).round(6).tolist()  # 1 + 0.5, and 1 − 0.5.
    [1.5, 0.5]
    """
    if not isinstance(array, Array):
        raise InputError("read_embedded takes the files, and then the Array of their positions.")
    origin, wanted = choice(origin, "origin", ORIGINS), frequency and hertz(frequency)
    single = isinstance(paths, str | os.PathLike | Upload) or not isinstance(paths, Sequence)
    sources: Any = [paths] if single else paths
    blocks = [block for path in sources for block in _blocks(path, wanted or None, encoding)]
    if len(blocks) != len(array):
        raise InputError(
            f"The array has {len(array)} elements and the files hold {len(blocks)} patterns: give "
            "one for each port, with that port alone driven."
        )
    angles = np.array([blocks[0].theta_deg, blocks[0].phi_deg])
    if not all(np.array_equal([block.theta_deg, block.phi_deg], angles) for block in blocks):
        raise InputError("The patterns must all be taken in the same directions.")
    theta, phi = np.radians(angles)
    directions = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    fields = np.array([[block.e_theta, block.e_phi] for block in blocks])
    if not fields.any():
        raise InputError("The patterns are zero in every direction.")
    # Seen from its own place a pattern varies slowly, and can be interpolated.
    origins = _origins(blocks)
    ways = {
        way: fields * np.exp(2j * np.pi * shift @ directions)[:, None]
        for way, shift in {
            "common": origins - array.positions,
            "element": 0 * origins,
            "reversed": origins - array.positions[::-1],
        }.items()
    }
    fits = {way: _alike(patterns) for way, patterns in ways.items()}
    _warn_of_misfit({way: fit[0] for way, fit in fits.items()}, origin, len(array))
    patterns = _shared_polarisation(ways[origin], fits[origin][1])
    if np.abs(directions[1]).max() < 1e-6:
        cuts = [Cut.through(angles, values) for values in patterns]
        warn_of_gap("one cut", "That serves a line mask, but does not fix the directivity")
        return array.with_element(cuts)
    spheres = [_Sphere.through(angles, values) for values in patterns]
    theta_deg, phi_deg = spheres[0].grid
    warn_of_gaps(np.append(theta_deg, [180] * blocks[0].over_ground), phi_deg)
    return array.with_element(spheres)


def _blocks(path: Source, frequency: float | None, encoding: str | None) -> list[FarField]:
    with opened(path, MAX_ELEMENT_BYTES, encoding) as text:
        for _, matches, fields in SOLVERS:
            if matches(text):
                return blocks_at(fields(text.content), frequency)
        raise InputError("Embedded patterns need phases: give NEC output, or .ffd or .ffs files.")


def _origins(blocks: list[FarField]) -> Reals:
    """(N, 3): the points that the phases are taken from, in wavelengths from the first."""
    metres = np.array([block.origin_m for block in blocks]) - blocks[0].origin_m
    if metres.any() and not all(block.frequency_hz for block in blocks):
        raise InputError("The patterns state positions in metres, but no frequency.")
    return metres * [[(block.frequency_hz or 0) / LIGHT_SPEED] for block in blocks]


def _warn_of_misfit(shares: dict[str, float], origin: str, count: int) -> None:
    """Like elements have like patterns, so say if another way to read them makes them more so."""
    best = max(shares, key=lambda way: shares[way])
    left = {way: 1 - share for way, share in shares.items()}
    if left[origin] > _MUCH_BETTER * left[best] + _AS_GOOD:
        cure = setting("origin", best) if best in ORIGINS else "give the files in reverse order"
    elif shares[origin] < min(_UNLIKE, 1 - 1 / count) and count > 2:
        cure = "check both"
    else:
        return
    warnings.warn(
        f"The patterns' phases do not fit the array's positions and their order: {cure}.",
        stacklevel=3,
    )


def _alike(fields: Complexes) -> tuple[float, Complexes]:
    """The share of the power that one typical pattern explains, and that pattern."""
    rows = fields.reshape(len(fields), -1) / np.abs(fields).max()
    powers, mixes = np.linalg.eigh(rows @ rows.conj().T)
    return powers[-1] / powers.sum(), np.tensordot(mixes[:, -1].conj(), fields, 1)


def _shared_polarisation(fields: Complexes, typical: Complexes) -> Complexes:
    """Each port's field along the typical pattern's polarisation, which a mask then bounds."""
    along = np.sum(typical.conj() * fields, axis=1) / (np.linalg.norm(typical, axis=0) + 1e-300)
    left = 1 - (np.linalg.norm(along) / np.linalg.norm(fields)) ** 2
    if left > 1e-3:
        warnings.warn(
            f"{left:.1%} of the patterns' power is in a polarisation that the ports do not share, "
            "and is left out.",
            stacklevel=3,
        )
    return along / np.abs(along).max()


@dataclass(frozen=True, eq=False)
class Cut:
    """A pattern that is known in the xz plane, and is taken to be the same all round the x axis."""

    spline: Any
    is_cut = True  # So that a planar mask refuses it.

    @classmethod
    def through(cls, angles: Reals, values: Complexes) -> Cut:
        from scipy.interpolate import CubicSpline

        signed = (angles[0] * np.cos(np.radians(angles[1])) + 180) % 360 - 180
        signed, first = np.unique(signed.round(6), return_index=True)
        if len(signed) < 4 or signed[0] > -90 or signed[-1] < 90:
            raise InputError("A cut of embedded patterns must run from θ = −90° to 90°.")
        return cls(CubicSpline(np.radians(signed), values[first]))

    def __call__(self, u: Reals, v: Reals, w: Reals) -> Complexes:
        return self.spline(np.arcsin(np.clip(u, -1, 1)))


@dataclass(frozen=True, eq=False)
class _Sphere:
    """A pattern on a grid of θ and φ. Nothing is radiated past the last θ."""

    real: Any
    imag: Any
    grid: tuple[Reals, Reals]

    @classmethod
    def through(cls, angles: Reals, values: Complexes) -> _Sphere:
        from scipy.interpolate import RectBivariateSpline

        signed = np.where(angles[0] > 180, angles[0] - 360, angles[0])
        theta, row = np.unique(np.abs(signed).round(4), return_inverse=True)
        phi, column = np.unique(
            (angles[1] + 180 * (signed < 0)).round(4) % 360, return_inverse=True
        )
        table = np.full((len(theta), len(phi)), np.nan + 0j)
        table[row, column] = values
        for pole in np.flatnonzero(theta % 180 == 0):
            table[pole] = np.nanmean(table[pole])
        gaps = np.diff(phi, append=phi[0] + 360)
        if len(theta) < 4 or theta[0] or theta[-1] < 90 or gaps.max() > 90 or np.isnan(table).any():
            raise InputError(
                "Embedded patterns need the cut φ = 0, or a whole grid: θ from 0° to at least 90° "
                "in three steps or more, and φ all the way round."
            )
        wrapped = np.concatenate([phi[-3:] - 360, phi, phi[:3] + 360])
        table = np.pad(table, ((0, 0), (3, 3)), "wrap")
        real, imag = (RectBivariateSpline(theta, wrapped, x) for x in (table.real, table.imag))
        return cls(real, imag, (theta, phi))

    def __call__(self, u: Reals, v: Reals, w: Reals) -> Complexes:
        theta, phi = np.degrees(np.arctan2(np.hypot(u, v), w)), np.degrees(np.arctan2(v, u)) % 360
        values = self.real.ev(theta, phi) + 1j * self.imag.ev(theta, phi)
        return np.where(theta <= self.grid[0][-1] + 1e-9, values, 0)
