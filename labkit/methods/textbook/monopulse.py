"""Tapers for a difference beam, each set so that its own samples reach a sidelobe level."""

from collections.abc import Callable

import numpy as np

from labkit.core.array import Array
from labkit.core.field import to_db
from labkit.core.types import Complexes
from labkit.methods.textbook import classical

# Times the least n̄. A larger one narrows the lobes, but its far sidelobes fall more slowly.
_NBAR_FACTORS = (1, 1.5, 3)
_CORRECTIONS = 4  # The level reached follows the level asked, so each leaves a small part to mend.
_SAMPLES_PER_LOBE = 64  # A peak between them is then under 0.01 dB higher.
_SPARE_DB = 0.02  # Under the level, for that and for what the corrections leave.


def tapers(n: int, level_db: float, spacing: float, *, odd: bool) -> list[Array]:
    """Lines with sidelobes at this level, one for each n̄: Bayliss's if `odd`, or else Taylor's."""
    taper = classical.bayliss if odd else classical.taylor
    return [_corrected(taper, n, level_db - _SPARE_DB, k, spacing) for k in _NBAR_FACTORS]


def _corrected(
    taper: Callable[..., Array], n: int, level_db: float, factor: float, spacing: float
) -> Array:
    """Sampling moves a taper's sidelobes, so ask it for the level that puts them back."""
    asked_db = level_db
    for _ in range(_CORRECTIONS):
        asked_db = float(np.clip(asked_db, *classical.BAYLISS_LEVELS_DB))
        nbar = round(factor * classical.least_bayliss_nbar(asked_db))  # Taylor's least is smaller.
        array = taper(n, asked_db, nbar=nbar, spacing=spacing)
        if (reached_db := _sidelobe_db(array.weights)) == -np.inf:
            break
        asked_db += level_db - reached_db
    return array


def _sidelobe_db(weights: Complexes) -> float:
    """The highest lobe after the first, in half a period of the pattern; −inf if there is none."""
    level = to_db(np.fft.rfft(weights.real, _SAMPLES_PER_LOBE * len(weights)))
    padded = np.pad(level, 1, constant_values=-np.inf)
    lobes = level[(level > padded[:-2]) & (level >= padded[2:])]
    return float(lobes[1:].max(initial=-np.inf) - lobes[0])
