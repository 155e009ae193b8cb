"""The lesson's results from nec2c, kept so that a student needs no NEC: ``python3 run.py nec``.

For each design it keeps every port's embedded pattern. Fields add, so those give NEC's pattern for
any voltages.
"""

import io
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.errors import InputError, choice
from labkit.core.spec import Spec
from labkit.core.types import Complexes
from labkit.files.atomic import write_whole
from labkit.files.embedded import Cut
from labkit.files.nec import nec_fields
from labkit.files.nec_deck import nec_deck
from labkit.lessons.cases import load_case
from labkit.methods import synthesize

STORE = Path(__file__).with_name("nec.npz")
# The case, and the method that designs it with no thought of coupling.
DESIGNS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "flat top": ("liu-flat-top", "fewest", {"starts": 4000}),
    "cosecant": ("liu-cosecant", "fewest", {"starts": 4000}),
    "wide flat top": ("azevedo-flat-top", "sample-phases", {}),
}
SEGMENTS = (11, 33)
_ANGLES = np.linspace(90, -90, 361)  # From the zenith: every fifth direction of the deck's.


def example(name: str = "flat top") -> tuple[Spec, Array]:
    """A mask of an earlier lesson, now with coupling, and its design for uncoupled elements."""
    stored = _stored()
    spec = load_case(DESIGNS[choice(name, "example", DESIGNS)][0]).replace(coupling={})
    return spec, Array(stored[f"{name} positions"], stored[f"{name} weights"])


def in_nec(name: str = "flat top", segments: int = 11) -> Array:
    """That design with NEC's stored embedded patterns, from 11 or 33 segments a dipole."""
    array = example(name)[1]
    if segments not in SEGMENTS:
        raise InputError(f"NEC's results are stored for 11 and 33 segments, not {segments!r}.")
    own = np.exp(2j * np.pi * np.outer(array.x, np.sin(np.radians(_ANGLES))))
    angles = np.array([_ANGLES, 0 * _ANGLES])
    patterns = _stored()[f"{name} {segments}"] / own
    return array.with_element([Cut.through(angles, pattern) for pattern in patterns])


def run_nec(deck: str) -> str:
    """nec2c's output for these cards."""
    if not shutil.which("nec2c"):
        raise InputError("This needs the program nec2c: on Debian or Ubuntu, apt install nec2c.")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.nec").write_text(deck)
        subprocess.run(["nec2c", "-i", "in.nec", "-o", "out.txt"], cwd=folder, check=True)
        return Path(folder, "out.txt").read_text()


def embedded(spec: Spec, array: Array, segments: int) -> Complexes:
    """(ports, directions): NEC's field along y, in volts at one metre."""
    blocks = nec_fields(run_nec(nec_deck(spec, array, ports=True, segments=segments)))
    return np.array([block.e_phi[::5] for block in blocks], np.complex64)


def store() -> None:
    """Design the examples afresh, run them in NEC, and keep the results."""
    results: dict[str, Any] = {}
    for name, (case, method, options) in DESIGNS.items():
        spec = load_case(case)
        array = synthesize(spec, method, **options).array.normalized()
        results |= {f"{name} positions": array.x, f"{name} weights": array.weights}
        for segments in SEGMENTS:
            results[f"{name} {segments}"] = embedded(spec.replace(coupling={}), array, segments)
    file = io.BytesIO()
    np.savez_compressed(file, **results)
    write_whole(STORE, file.getvalue())


@cache
def _stored() -> dict[str, Complexes]:
    with np.load(STORE) as file:
        return dict(file)
