"""The synthesis methods, and the one table from a method's name to its code.

Each paper has a folder: liu, fuchs, azevedo, bruintjes and hua. Its `paper.py` is the method as
published, and is the file to read first. Our own methods are convex and fewest, the classical ones
are in textbook, and what several of them share is in tools. coupled adapts any of them to dipoles.

A method is a function ``(spec, *, tolerance_db, progress) -> Design`` that picks its own
parameters. Its module also has ``check_spec(spec)``, which quickly raises `InputError` if the spec
does not suit it. A method that misses the mask returns its best array, with a reason that says what
would help; with no array to give, it raises `InfeasibleError`. Modules load when first used.
"""

import sys
from dataclasses import dataclass
from importlib import import_module
from types import MappingProxyType, ModuleType
from typing import Any

from labkit.core.design import Design, Progress, silent
from labkit.core.errors import InfeasibleError, InputError, choice, number
from labkit.core.measure import TOLERANCE_DB
from labkit.core.parallel import one_thread
from labkit.core.spec import Spec
from labkit.core.violation import conflict
from labkit.methods.coupled import design as coupled
from labkit.methods.moved import MOVED, MovedModules

__all__ = ["METHODS", "synthesize", "why_unsuited"]

sys.meta_path.append(MovedModules())
_BASELINES = "textbook.design"  # One module, whose `check_spec` also takes the method's name.


@dataclass(frozen=True)
class Method:
    """What a method does, the notebook that teaches it, and where its code is."""

    summary: str
    notebook: str
    module: str
    function: str = "synthesize"


def _baseline(summary: str, function: str) -> Method:
    return Method(summary, "00-primer", _BASELINES, function)


METHODS = MappingProxyType(
    {
        "power-pattern": Method("fewest equally spaced elements", "01-liu", "liu.uniform"),
        "matrix-pencil": Method("fewer, unequally spaced elements", "01-liu", "liu.design"),
        "reweighted-l1": Method("sparse lines and planes", "02-fuchs", "fuchs.design"),
        "sample-phases": Method("shaped beams from samples", "03-azevedo", "azevedo.sample_phases"),
        "orchard-elliott": Method(
            "shaped beams from roots", "03-azevedo", "azevedo.orchard_elliott"
        ),
        "collapse": Method("shaped planar beams from cuts", "04-bruintjes", "bruintjes.design"),
        "convex": Method("any mask on a given array", "04-bruintjes", "convex.design"),
        "projection": Method("large lattices, after the paper", "05-hua", "hua.design"),
        "fast-projection": Method("large lattices, mask truly met", "05-hua", "hua.fast"),
        "fewest": Method("fewest elements, positions free", "06-studio", "fewest.design"),
        "uniform": _baseline("equal amplitudes", "uniform"),
        "binomial": _baseline("no sidelobes at half a wavelength", "binomial"),
        "chebyshev": _baseline("equal sidelobes", "chebyshev"),
        "taylor": _baseline("falling sidelobes", "taylor"),
        "fourier": _baseline("least-squares fit of a shaped beam", "fourier"),
        "woodward-lawson": _baseline("a shaped beam through samples", "woodward_lawson"),
    }
)

_OWN_SPACING = ("power-pattern", "reweighted-l1", "fewest")


def synthesize(
    spec: Spec,
    method: str,
    *,
    tolerance_db: float = TOLERANCE_DB,
    progress: Progress = silent,
    **options: Any,
) -> Design:
    """Design an array from the spec alone. `options` go to the method's own function.

    `tolerance_db` is the violation that is accepted. Ask ``design.measured.meets(tolerance_db)``
    whether it was reached: a method that falls short still returns its best array. If the spec has
    `coupling`, the weights are the generators' voltages.
    """
    tolerance_db = number(tolerance_db, "The tolerance", 0, 100)
    if problem := why_unsuited(spec, method):
        raise InputError(problem)
    if problem := conflict(spec, tolerance_db):
        raise InfeasibleError(problem)
    function = getattr(_module(method), METHODS[method].function)
    known = [name for name in function.__kwdefaults__ if name not in ("tolerance_db", "progress")]
    for name in options:
        if not known:
            raise InputError(f"The method {method} takes no options, but was given {name!r}.")
        choice(name, f"option of {method},", known)
    with one_thread():
        if spec.coupling:
            return coupled.synthesize(function, method, spec, tolerance_db, progress, options)
        return function(spec, tolerance_db=tolerance_db, progress=progress, **options)


def why_unsuited(spec: Spec, method: str) -> str | None:
    """A sentence on why the method cannot take this spec, or None if it can."""
    module = _module(method)
    if not isinstance(spec, Spec):
        raise InputError(f"Expected a Spec, not {type(spec).__name__}; read_spec opens a file.")
    try:
        spec = coupled.uncoupled(spec, method)
        if method not in _OWN_SPACING:
            spec.array.step  # noqa: B018  It refuses "best".
        if METHODS[method].module == _BASELINES:
            module.check_spec(spec, method)
        else:
            module.check_spec(spec)
    except InputError as error:
        return str(error)
    return None


def general_method(spec: Spec) -> str:
    """What to recommend when a narrower method falls short: the best that can take this spec."""
    if not why_unsuited(spec, "power-pattern"):
        return "power-pattern" + ("" if spec.array.elements else ", or convex for a very long line")
    suited = (name for name in ("convex", "fast-projection") if not why_unsuited(spec, name))
    return next(suited, "an easier mask")


def _module(method: str) -> ModuleType:
    return import_module(f"{__name__}.{METHODS[choice(method, 'method', METHODS)].module}")


def __getattr__(name: str) -> ModuleType:
    if f"{__name__}.{name}" in MOVED:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
