"""labkit: antenna-array pattern synthesis, from five papers, for learning and for real designs.

Data takes one road: spec → method → design → measure → show.
"""

from labkit import _starting  # noqa: F401
from labkit.core.array import Array, line_array
from labkit.core.coupling import couple
from labkit.core.design import Design, Step
from labkit.core.dipoles import Dipoles
from labkit.core.element import CosineElement, DipoleElement, isotropic
from labkit.core.errors import Cancelled, InfeasibleError, InputError, LabkitError
from labkit.core.field import field, field_grid, line_cut, plane_cut, to_db
from labkit.core.lattice import Lattice, planar_array
from labkit.core.measure import Measurement, measure
from labkit.core.region import Region
from labkit.core.roots import flip_roots, off_circle, roots_to_weights, weights_to_roots
from labkit.core.spec import Beam, Layout, Spec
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
]
