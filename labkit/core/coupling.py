"""Dipoles that feel each other: their currents, their ports and the field that they radiate."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from labkit.core import wires
from labkit.core.array import Array
from labkit.core.dipoles import MAX_DIPOLES, Dipoles
from labkit.core.errors import InputError, choice, integer
from labkit.core.field import field, joint_of
from labkit.core.rounding import ROUNDING
from labkit.core.types import Complexes, Reals

MODELS = {"moments": wires.moments, "induced-emf": wires.induced_emf}
_MOST_SEGMENTS = 201  # On one wire. The matrix grows as the square of their number.
_LONGEST_SINUSOID = 0.9  # In wavelengths. At 1, a sinusoidal current is zero at the feed.
_LINE_OHMS = 50  # The usual cable, against which a generator with no load is matched.


@dataclass(frozen=True, eq=False, repr=False)
class Antenna:
    """Dipoles at fixed places, solved for one volt at each generator in turn."""

    positions: Reals
    dipoles: Dipoles
    admittance: Complexes  # [m, n]: the current at feed m for a volt at generator n.
    pieces: Complexes  # [m, segment, n]: the same along the wire, where a lone dipole's sum to 1.

    @cached_property
    def ports(self) -> tuple[Port, ...]:
        return tuple(Port(self, index) for index in range(len(self.positions)))

    @cached_property
    def middles(self) -> Reals:
        """The y of each segment's middle, on a dipole at the origin."""
        count = self.pieces.shape[1]
        return (np.arange(count) - (count - 1) / 2) * self.dipoles.length / count

    def sources(self, voltages: Complexes) -> Array:
        """An ordinary array with the same field: one short dipole for each segment."""
        places = self.positions[:, None] + np.outer(self.middles, [0, 1, 0])
        return Array(places.reshape(-1, 3), (self.pieces @ voltages).ravel(), _short_dipole)

    def steering(self, directions: Reals) -> Complexes:
        """(K, N): the field in K directions (u, v, w) for a volt at each generator."""
        phasors, v = np.exp(2j * np.pi * directions @ self.positions.T), directions[:, 1]
        if not v.any():
            return phasors @ self.pieces.sum(axis=1)
        along = np.exp(2j * np.pi * np.outer(self.middles, v)) * _short_dipole(*directions.T)
        fields = np.zeros_like(phasors)
        for segment, turn in enumerate(along):
            fields += (phasors * turn[:, None]) @ self.pieces[:, segment]
        return fields


@dataclass(frozen=True)
class Port:
    """An embedded pattern: the field when only this generator is on, phased from its own place."""

    antenna: Antenna
    index: int

    def __call__(self, u: Reals, v: Reals, w: Reals) -> Complexes:
        sources = self.antenna.sources(np.eye(len(self.antenna.positions))[self.index])
        moved = sources.positions - self.antenna.positions[self.index]
        return field(Array(moved, sources.weights, sources.element), u, v, w)

    def joint_for(self, array: Array) -> Antenna | None:
        """The antenna, if the array is all its ports, in their order and their places."""
        antenna = self.antenna
        if array.element == antenna.ports and np.array_equal(array.positions, antenna.positions):
            return antenna
        return None


def antenna_of(array: Array) -> Antenna | None:
    """The antenna whose ports are the array's elements, if they are coupled dipoles."""
    joint = joint_of(array)
    return joint if isinstance(joint, Antenna) else None


@dataclass(frozen=True, eq=False, repr=False)
class Coupled:
    """What `couple` finds for one set of generator `voltages`."""

    antenna: Antenna
    voltages: Complexes

    def __repr__(self) -> str:
        return f"Coupled({len(self.voltages)} dipoles)"

    @property
    def array(self) -> Array:
        """The voltages, each with its embedded pattern: give it to `field` or `measure`."""
        return Array(self.antenna.positions, self.voltages, self.antenna.ports)

    @property
    def impedance(self) -> Complexes:
        """The impedance matrix of the feeds in ohms, without the generators' loads."""
        load = self.antenna.dipoles.load * np.eye(len(self.voltages))
        return np.linalg.inv(self.antenna.admittance) - load

    @property
    def currents(self) -> Complexes:
        """The current at each feed, in amperes."""
        return self.antenna.admittance @ self.voltages

    @property
    def mixing(self) -> Complexes:
        """The matrix from the voltages to the weights of the array factor in the xz plane.

        Those weights are the integrals of the currents. With no coupling it would be the identity.
        """
        return self.antenna.pieces.sum(axis=1)

    @property
    def active_impedance(self) -> Complexes:
        """What each generator sees, in ohms, while all of them are on."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.voltages / self.currents - self.antenna.dipoles.load

    @property
    def reflection(self) -> Complexes:
        """Each port's active reflection coefficient, against its load, or 50 Ω if that is 0.

        It is over 1 where a port takes in power from the others, and infinite if it is not fed.
        """
        load = self.antenna.dipoles.load
        reference = load or _LINE_OHMS
        forward = self.voltages + (reference - load) * self.currents
        backward = forward - 2 * reference * self.currents
        return np.divide(backward, forward, np.full(len(forward), np.inf + 0j), where=forward != 0)

    def ports(self) -> list[dict[str, float | None]]:
        """Each port's active resistance, reactance and |reflection|; None where it is not fed."""
        impedance = self.active_impedance
        rows = np.column_stack([impedance.real, impedance.imag, np.abs(self.reflection)])
        names = ("resistance", "reactance", "reflection")
        return [
            dict(zip(names, row.tolist() if np.isfinite(row).all() else [None] * 3, strict=True))
            for row in rows
        ]

    def corrected(self) -> Array:
        """The voltages that radiate what these would have radiated with no coupling.

        That is exact in the xz plane. Elsewhere the currents' shapes leave a small difference.
        """
        return Array(self.antenna.positions, np.linalg.solve(self.mixing, self.voltages))


def couple(
    array: Array,
    dipoles: Dipoles | None = None,
    *,
    model: str = "moments",
    segments: int = wires.SEGMENTS,
) -> Coupled:
    """Build an array from dipoles, take its weights as voltages, and solve for the currents.

    With Z the feeds' impedance matrix, the currents I solve (Z + load·1)·I = V.

    Parameters
    ----------
    dipoles : Dipoles, optional
        The wires and their generators; ``Dipoles()`` by default. There may be up to 400.
    model : "moments" or "induced-emf"
        The method of moments, or the plainer model that gives every wire a sinusoidal current.
    segments : odd int
        The pieces into which each wire is cut.

    Returns
    -------
    Coupled
        It has the (N, N) `impedance` in ohms; each port's `currents` in amperes,
        `active_impedance` and `reflection`; the `array` with its embedded patterns, for `field` or
        `measure`; and the `corrected()` voltages, which undo the coupling.

    Examples
    --------
    >>> pair = couple(Array([0, 0.5]), Dipoles(length=0.5, radius=1e-5), model="induced-emf")
    >>> pair.impedance[0].round(1)  # The textbook's own and mutual impedances.
    array([ 73.1+42.5j, -12.5-29.9j])
    """
    dipoles = Dipoles() if dipoles is None else dipoles
    if not isinstance(array, Array) or not isinstance(dipoles, Dipoles):
        raise InputError("couple takes an Array and Dipoles, such as a spec's coupling.")
    dipoles.check(array.positions)
    most = min(
        dipoles.length / dipoles.radius / 2,
        wires.SEGMENTS * MAX_DIPOLES / len(array),
        _MOST_SEGMENTS,
    )
    if integer(segments, "For these dipoles, segments", 3, int(most + ROUNDING)) % 2 == 0:
        raise InputError(f"segments must be odd, so that one lies at the feed, not {segments}.")
    if choice(model, "model", MODELS) == "induced-emf" and dipoles.length > _LONGEST_SINUSOID:
        raise InputError("The induced-emf model fails as the length nears 1: use moments.")
    return Coupled(_solved(array.positions.tobytes(), dipoles, model, int(segments)), array.weights)


@lru_cache(maxsize=4)
def _solved(places: bytes, dipoles: Dipoles, model: str, segments: int) -> Antenna:
    from scipy.linalg import solve

    def respond(positions: Reals) -> tuple[Complexes, Complexes]:
        system = MODELS[model](positions, dipoles.length, dipoles.radius, segments)
        matrix, (count, shapes), own = system.matrix, system.matrix.shape[:2], range(len(positions))
        matrix[own, :, own] += dipoles.load * np.outer(system.drive, system.feed)
        drives = np.kron(np.eye(count), system.drive[:, None])
        amounts = solve(matrix.reshape(len(drives), -1), drives, overwrite_a=True)
        amounts = amounts.reshape(count, shapes, count)
        return system.feed @ amounts, system.pieces @ amounts

    positions = np.frombuffer(places).reshape(-1, 3)
    admittance, pieces = respond(positions)
    return Antenna(positions, dipoles, admittance, pieces / respond(np.zeros((1, 3)))[1].sum())


def _short_dipole(u: Reals, v: Reals, w: Reals) -> Reals:
    return np.sqrt(np.maximum(1 - v**2, 0))
