"""labkit: antenna-array pattern synthesis, from five papers, for learning and for real designs.

Data takes one road: spec → method → design → measure → show. Here a line of 16 elements is asked
for sidelobes 30 dB under a beam at broadside.

Examples
--------
>>> import labkit as lk
>>> sides = [{"theta": [0, 78], "upper": -30}, {"theta": [102, 180], "upper": -30}]
>>> spec = lk.Spec(sides, beam={"theta": 90}, array={"elements": 16})
>>> lk.measure(lk.line_array(16), spec).meets()  # Equal weights will not do.
False
>>> design = lk.synthesize(spec, "chebyshev")
>>> design.measured.meets()
True

Then ``print(design.measured)`` gives its figures, and `labkit.plots.plot_design` draws it.
`METHODS` maps each method's name to a record of what it does and where it is taught:

>>> lk.METHODS["matrix-pencil"].summary, lk.METHODS["matrix-pencil"].notebook
('fewer, unequally spaced elements', '01-liu')

Where to look
-------------
Each name has its own help: try ``help(lk.field)``. To run the examples there, first
``import numpy as np`` and ``from labkit import *``.

arrays      Array, line_array, planar_array, Lattice
elements    isotropic, CosineElement, DipoleElement, TabulatedElement; Dipoles, couple
fields      field, field_grid, line_cut, plane_cut, to_db
roots       weights_to_roots, roots_to_weights, off_circle, flip_roots
specs       Spec, Region, Beam, Layout; the papers' own by case_names, load_case, load_table
designing   synthesize, METHODS, why_unsuited, Design, Step
measuring   measure, Measurement
files       read_spec, write_spec, read_array, write_array, read_element, read_embedded,
            write_table, write_nec, Upload
errors      LabkitError, and its kinds InputError, InfeasibleError and Cancelled
the course  open_lab, copy_notebooks, write_html, write_figures, reproduce

Import these for more: `labkit.plots` (still figures), `labkit.hardware` (bits, errors and
failures), `labkit.widgets` (apps of your own) and `labkit.lessons` (the notebooks' apps).

Conventions
-----------
Lengths are in wavelengths, angles in degrees, and levels in dB, 20·log10 of the field.
(u, v, w) are a direction's cosines along x, y and z. A line lies along x, with θ from its axis:
u = cos θ, and broadside is 90°. A plane lies in xy, with θ from the zenith: u = sin θ·cos φ and
v = sin θ·sin φ.
"""

from labkit import _starting  # noqa: F401
from labkit.core.array import Array, line_array
from labkit.core.beam import Beam
from labkit.core.coupling import couple
from labkit.core.design import Design, Step
from labkit.core.dipoles import Dipoles
from labkit.core.element import CosineElement, DipoleElement, isotropic
from labkit.core.errors import Cancelled, InfeasibleError, InputError, LabkitError
from labkit.core.field import field, field_grid, line_cut, plane_cut, to_db
from labkit.core.lattice import Lattice, planar_array
from labkit.core.layout import Layout
from labkit.core.measure import Measurement, measure
from labkit.core.region import Region
from labkit.core.roots import flip_roots, off_circle, roots_to_weights, weights_to_roots
from labkit.core.spec import Spec
from labkit.core.tabulated import TabulatedElement
from labkit.course.edition import write_html
from labkit.course.launch import copy_notebooks, open_lab
from labkit.files import (
    Upload,
    read_array,
    read_element,
    read_embedded,
    read_spec,
    write_array,
    write_nec,
    write_spec,
)
from labkit.hardware.codes import write_table
from labkit.lessons.cases import case_names, load_case, load_table
from labkit.lessons.papers import reproduce, write_figures
from labkit.methods import METHODS, synthesize, why_unsuited

__version__ = "0.1.0"

__all__ = [
    "METHODS",
    "Array",
    "Beam",
    "Cancelled",
    "CosineElement",
    "Design",
    "DipoleElement",
    "Dipoles",
    "InfeasibleError",
    "InputError",
    "LabkitError",
    "Lattice",
    "Layout",
    "Measurement",
    "Region",
    "Spec",
    "Step",
    "TabulatedElement",
    "Upload",
    "case_names",
    "copy_notebooks",
    "couple",
    "field",
    "field_grid",
    "flip_roots",
    "isotropic",
    "line_array",
    "line_cut",
    "load_case",
    "load_table",
    "measure",
    "off_circle",
    "open_lab",
    "planar_array",
    "plane_cut",
    "read_array",
    "read_element",
    "read_embedded",
    "read_spec",
    "reproduce",
    "roots_to_weights",
    "synthesize",
    "to_db",
    "weights_to_roots",
    "why_unsuited",
    "write_array",
    "write_figures",
    "write_html",
    "write_nec",
    "write_spec",
    "write_table",
]
