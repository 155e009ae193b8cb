"""The options by which `labkit check`, `synth` and `export` settle what a file leaves open."""

import argparse
from collections.abc import Iterable
from typing import Any

from labkit.core.array import Array
from labkit.core.errors import InputError
from labkit.core.spec import Spec
from labkit.files import read_element, read_embedded, read_spec
from labkit.files.array_file import read_array_for

_Options = dict[str, tuple[str, str]]  # From an option's name to its value's form and its help.

_TEXT: _Options = {
    "decimal": ("point|comma", "the decimal mark, where 1,250 could be read both ways"),
    "encoding": ("NAME", "the code page of a file that is neither UTF-8 nor UTF-16"),
}
_MASK: _Options = {
    "beam": ("ANGLE", "the direction that is 0 dB"),
    "angle_from": ("axis|broadside", "where the angles start (default: axis)"),
    "angle_unit": ("deg|rad", "the unit of the angles"),
}
_LAYOUT: _Options = {
    "aperture": ("LENGTH", "the largest extent: wavelengths, or with a frequency 43mm"),
    "min_spacing": ("LENGTH", "the closest pair"),
    "max_drr": ("RATIO", "the largest amplitude over the smallest"),
    "spacing": ("LENGTH|best", "the spacing of a uniform line"),
    "elements": ("N", "the size of a uniform line"),
    "fill": ("SHARE", "the share of the places that are fed, such as 0.77"),
}
_ELEMENT: _Options = {
    "plane": ("horizontal|vertical", "MSI: the cut that lies along x (default: horizontal)"),
    "frequency": ("F", "which to take, if the file holds several"),
    "angle_from": ("broadside|axis", "cut: where the angles start"),
    "angle_unit": ("deg|rad", "table: the unit of the angles"),
    "level_unit": ("db|field|power", "table: what the levels are"),
}
_ARRAY: _Options = {
    "frequency": ("F", "for positions that are lengths, such as 3.5GHz (default: the spec's)"),
    "wave_speed": ("M/S", "343 for sound in air, 1500 in water (default: the spec's, or light's)"),
    "units": ("UNIT", "wavelengths, m, cm, mm, um, in, mil or ft"),
    "phase_unit": ("deg|rad", "the unit of the phases"),
    "amplitude_unit": ("linear|db", "the unit of the amplitudes"),
    "columns": ("NAMES", "such as name,x,y,amplitude,phase_deg; - skips a column"),
}
_LENGTHS, _NUMBERS = {"aperture", "min_spacing", "spacing"}, {"beam", *_LAYOUT}


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """Give a command the options for its spec, its array file and its elements' patterns."""
    group = parser.add_argument_group("the array file, where it does not say")
    _add(group, _ARRAY)
    group.add_argument(
        "--conjugate", action="store_true", help="conjugate the weights, as MATLAB applies them"
    )
    _add(parser.add_argument_group("a mask table, given as SPEC"), _MASK)
    _add(parser.add_argument_group("in place of the spec's [array] keys"), _LAYOUT)
    group = parser.add_argument_group("the element pattern")
    group.add_argument(
        "--element",
        metavar="FILE",
        help="a table or CST export, MSI, HFSS .ffd, CST .ffs or NEC output",
    )
    _add(group, _ELEMENT, "element_")
    group.add_argument(
        "--embedded",
        nargs="+",
        metavar="FILE",
        help="one complex pattern for each element of ARRAY, in NEC output or .ffd or .ffs files",
    )
    group.add_argument(
        "--origin", metavar="common|element", help="where their phases start (default: common)"
    )
    _add(parser.add_argument_group("any file"), _TEXT)


def inputs_of(options: argparse.Namespace, *, built: bool = False) -> tuple[Spec, Array | None]:
    """The spec that a command line describes, and its array, if any, at the spec's frequency.

    `built` is as for `read_array_for`.
    """
    array, spec = _array(options, _spec(options), built)
    return spec.with_array(**_given(options, _LAYOUT)), array


def _spec(options: argparse.Namespace) -> Spec:
    """The spec with its element pattern."""
    text, of_element = _given(options, _TEXT), _given(options, _ELEMENT, "element_")
    spec = read_spec(options.spec, **_given(options, _MASK), **text)
    if options.element is not None:
        spec = spec.replace(element=read_element(options.element, **of_element, **text))
    elif options.embedded:  # They hold the coupling already.
        others = [f"element_{name}" for name in of_element if name != "frequency"]
        refuse_idle(options, others, "embedded patterns are complex fields on θ and φ")
        spec = spec.replace(coupling=None, element=None)
    elif of_element:
        raise InputError(f"{_flag('element_' + next(iter(of_element)))} needs --element FILE.")
    return spec


def _array(options: argparse.Namespace, spec: Spec, built: bool) -> tuple[Array | None, Spec]:
    """The array with its embedded patterns, and the spec with any wave that the array brings."""
    given = _given(options, _ARRAY)
    if options.embedded and options.element:
        raise InputError("Give --embedded or --element, not both.")
    if options.origin and not options.embedded:
        raise InputError("--origin needs --embedded FILE.")
    if options.array is None:
        for name in (*given, *(name for name in ("embedded", "conjugate") if vars(options)[name])):
            raise InputError(f"{_flag(name)} needs --array ARRAY, which places the elements.")
        return None, spec
    given |= _given(options, _TEXT) | {"conjugate": options.conjugate}
    array, spec = read_array_for(spec, options.array, built=built, **given)
    if options.embedded:
        array = read_embedded(
            options.embedded,
            array,
            origin=options.origin or "common",
            frequency=options.element_frequency,
            encoding=options.encoding,
        )
    return array, spec


def refuse_idle(options: argparse.Namespace, names: Iterable[str], why: str) -> None:
    """Refuse any of these options that was given, since it would change nothing."""
    for name in names:
        if (value := getattr(options, name)) is not None and value is not False:
            raise InputError(f"{_flag(name)} has no effect here: {why}.")


def _add(group: Any, options: _Options, prefix: str = "") -> None:
    for name, (form, summary) in options.items():
        kind = _length if name in _LENGTHS else float if name in _NUMBERS else str
        group.add_argument(_flag(prefix + name), type=kind, metavar=form, help=summary)


def _length(text: str) -> float | str:
    """A number of wavelengths, or text for the spec to read, such as 43mm or best."""
    try:
        return float(text)
    except ValueError:
        return text


def _given(parsed: argparse.Namespace, options: _Options, prefix: str = "") -> dict[str, Any]:
    values = {name: getattr(parsed, prefix + name) for name in options}
    return {name: value for name, value in values.items() if value is not None}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
