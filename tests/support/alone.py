"""Run a `paper.py` as a student would: copied into an empty folder, with no labkit to import."""

import shutil
import subprocess
import sys
import textwrap

import numpy as np

_START = "import sys\nsys.modules['labkit'] = None\n"
_END = "\nimport numpy\nnumpy.savez('design', positions=positions, weights=weights)\n"


def run_alone(paper, folder, script):
    """The `positions` and `weights` that the script leaves."""
    shutil.copy(paper.__file__, folder)
    return run_script("import numpy as np\nimport paper\n" + textwrap.dedent(script), folder)


def run_script(script, folder):
    """The same for a script that has the whole method in it."""
    program = _START + script + _END
    subprocess.run([sys.executable, "-c", program], cwd=folder, check=True)
    with np.load(folder / "design.npz") as saved:
        return saved["positions"], saved["weights"]


def summed_db(positions, weights, *cosines):
    """The level by direct summation, in the directions u, or u and v."""
    cycles = np.column_stack(cosines) @ positions.reshape(len(weights), -1).T
    parts = np.array_split(cycles, len(cycles) // 500 + 1)
    return 20 * np.log10(np.abs(np.hstack([np.exp(2j * np.pi * part) @ weights for part in parts])))


def between(start_deg, stop_deg):
    """u = cos θ, densely, over a range of angles from the array's axis."""
    return np.cos(np.radians(np.linspace(start_deg, stop_deg, 2001)))
