"""The masks and small calculations that the lesson's pictures, apps and exercises share."""

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.field import from_db, to_db
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Reals
from labkit.methods.textbook import classical

RADAR = 40  # Elements, half a wavelength apart.
HALF_SECTOR = 0.42  # In u. It lies midway between the end of the flat top and the sidelobes.
SECTOR = Spec(
    [
        {"theta": [0, 180], "upper": 0},
        {"theta": [70, 110], "lower": -1},
        {"theta": [0, 60], "upper": -30},
        {"theta": [120, 180], "upper": -30},
    ],
    title="The radar's sector",
)
QUIET_SIDE = Spec(
    [
        {"theta": [0, 82], "upper": -20},
        {"theta": [98, 110], "upper": -45},
        {"theta": [110, 180], "upper": -20},
    ],
    beam={"theta": 90},
    title="A pencil beam with one quiet sector",
)
BEAM_EDGE = 1.6  # In U. The sidelobes of a thinned line are counted from here.


def sector(u: Reals, edge: float) -> Reals:
    """The target: 1 in the sector and 0 outside, with straight edges that are this wide in u."""
    inside = HALF_SECTOR - np.abs(u)
    return np.clip(0.5 + inside / edge, 0, 1) if edge else 1.0 * (inside > 0)


def flood() -> Array:
    """The radar's wide beam, by Fourier's method."""
    return classical.fourier(RADAR, lambda u: sector(u, 0.16))


def dolph_stretch(n: int, level_db: float) -> float:
    """t₀, at which the Chebyshev polynomial of n elements reaches the height of the beam."""
    return float(np.cosh(np.arccosh(from_db(-level_db)) / (n - 1)))


def ideal_zeros(level_db: float, count: int) -> Reals:
    """The first zeros of cos π√(U² − A²), whose sidelobes are all at this level."""
    return np.hypot(np.arccosh(from_db(-level_db)) / np.pi, np.arange(count) + 0.5)


def taylor_zeros(level_db: float, nbar: int) -> Reals:
    """The n̄ − 1 zeros that Taylor moves, in U."""
    ideal = ideal_zeros(level_db, nbar)
    return ideal[:-1] * nbar / ideal[-1]


def taylor_samples(level_db: float, nbar: int) -> Reals:
    """Taylor's pattern at U = 1 − n̄ … n̄ − 1. It is 0 at all other whole numbers."""
    p = np.arange(1, nbar)
    put_in = np.prod(1 - (p[:, None] / taylor_zeros(level_db, nbar)) ** 2, axis=1)
    taken_out = np.prod(1 - (p[:, None] / p) ** 2 + np.eye(nbar - 1), axis=1)
    right = (-1.0) ** (p + 1) / 2 * put_in / taken_out
    return np.r_[right[::-1], 1, right]


def monopulse_pair(*, tapered: bool) -> tuple[Array, Array]:
    """The radar's sum and difference weights, each with a total power of 1."""
    row = line_array(RADAR)
    pair = row.weights, np.sign(row.x)
    if tapered:
        pair = classical.taylor(RADAR, -30).weights, classical.bayliss(RADAR, -30).weights
    total, difference = (row.with_weights(w / np.linalg.norm(w)) for w in pair)
    return total, difference


def density_taper(n: int, level_db: float, seed: int) -> tuple[Reals, Booleans]:
    """Each place's chance of being fed, by Taylor's taper, and one draw."""
    chance = classical.taylor(n, level_db).weights.real
    return chance, np.random.default_rng(seed).random(n) < chance


def swapped(fed: Booleans, count: int) -> list[tuple[float, Booleans]]:
    """The lowest sidelobe level so far and its places: at the start, and after each swap."""
    n, fed = len(fed), fed.copy()
    u = np.arange(2 * BEAM_EDGE / n, 1, 1 / (4 * n))
    waves = np.exp(1j * np.pi * np.outer(u, np.arange(n)))
    cosines, lag = waves.real.copy(), np.abs(np.arange(n)[:, None] - np.arange(n))
    best: list[tuple[float, Booleans]] = []
    last: list[np.intp] = []
    for _ in range(count + 1):
        size = np.abs(waves @ fed) / fed.sum()
        now = float(to_db(size.max())), fed.copy()
        best.append(min([*best[-1:], now], key=lambda found: found[0]))
        cost = ((size / size.max()) ** 8 @ cosines)[lag]
        own = cost @ fed
        change = np.where(np.outer(fed, ~fed), own - own[:, None] - cost, np.inf)
        change[last] = change[:, last] = np.inf
        last = list(np.unravel_index(change.argmin(), change.shape))
        fed[last] = ~fed[last]
    return best
