"""Readers and writers of specs, mask tables, arrays and element patterns."""

from labkit.files.array_file import read_array, write_array
from labkit.files.element_file import read_element
from labkit.files.embedded import read_embedded
from labkit.files.nec_deck import write_nec
from labkit.files.source import Upload
from labkit.files.spec_file import read_spec, write_spec

__all__ = [
    "Upload",
    "read_array",
    "read_element",
    "read_embedded",
    "read_spec",
    "write_array",
    "write_nec",
    "write_spec",
]
