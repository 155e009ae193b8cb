"""The synthesis methods, and the one table from a method's name to its code.

Each paper has a folder: liu, fuchs, azevedo, bruintjes and hua. Its `paper.py` is the method as
published, and is the file to read first. Our own methods are convex and fewest, the classical ones
are in textbook, and what several of them share is in tools. coupled adapts any of them to dipoles.

A method is a function ``(spec, *, tolerance_db, progress) -> Design`` that picks its own
parameters. Its module also has ``check_spec(spec)``, which quickly raises `InputError` if the spec
does not suit it. A method that misses the mask returns its best array, with a reason that says what
would help; with no array to give, it raises `InfeasibleError`. Modules load when first used.

A paper's `published.py` takes a spec through `paper.py` alone, for ``as_published=True``. It has
such a function too, whose ``details["choices"]`` are ours, and a ``check_spec(spec, method)``.
"""

import sys
from dataclasses import dataclass, replace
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
    """What a method does, the notebook that teaches it, and where its code is.

    `paper` credits the paper whose method it is, and `published` names the function that runs it as
    published. Both are empty for a method that has no published form here. `credit` says whose
    result the method gives when it does not run as published.
    """

    summary: str
    notebook: str
    module: str
    function: str = "synthesize"
    paper: str = ""
    published: str = ""
    credit: str = "ours"


def _paper(summary: str, notebook: str, module: str, paper: str, published: str) -> Method:
    return Method(
        summary, notebook, module, paper=paper, published=published, credit=f"{paper} + ours"
    )


def _baseline(summary: str, function: str) -> Method:
    return Method(summary, "00-primer", _BASELINES, function, credit="textbook")


METHODS = MappingProxyType(
    {
        "power-pattern": _paper(
            "fewest equally spaced elements", "01-liu", "liu.uniform", "Liu 2010", "power_pattern"
        ),
        "matrix-pencil": _paper(
            "fewer, unequally spaced elements", "01-liu", "liu.design", "Liu 2010", "matrix_pencil"
        ),
        "reweighted-l1": _paper(
            "sparse lines and planes", "02-fuchs", "fuchs.design", "Fuchs 2012", "reweighted_l1"
        ),
        "sample-phases": _paper(
            "shaped beams from samples",
            "03-azevedo",
            "azevedo.sample_phases",
            "Azevedo 2008",
            "sample_phases",
        ),
        "orchard-elliott": Method(
            "shaped beams from roots",
            "03-azevedo",
            "azevedo.orchard_elliott",
            credit="Orchard–Elliott + ours",
        ),
        "collapse": _paper(
            "shaped planar beams from cuts",
            "04-bruintjes",
            "bruintjes.design",
            "Bruintjes 2016",
            "collapse",
        ),
        "convex": Method("any mask on a given array", "04-bruintjes", "convex.design"),
        "projection": _paper(
            "large lattices, after the paper", "05-hua", "hua.design", "Hua 2014", "projection"
        ),
        "fast-projection": _paper(
            "large lattices, mask truly met", "05-hua", "hua.fast", "Hua 2014", "projection"
        ),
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
    as_published: bool = False,
    **options: Any,
) -> Design:
    """Design an array from the spec alone. `options` go to the method's own function.

    `tolerance_db` is the violation that is accepted. Ask ``design.measured.meets(tolerance_db)``
    whether it was reached: a method that falls short still returns its best array. If the spec has
    `coupling`, the weights are the generators' voltages.

    With `as_published`, a paper's method runs by its `paper.py` alone, with none of our finishing.
    It may well miss the mask. The design's `reason` names the choices that the paper leaves open.
    """
    tolerance_db = number(tolerance_db, "The tolerance", 0, 100)
    if problem := why_unsuited(spec, method, as_published=as_published):
        raise InputError(problem)
    if problem := conflict(spec, tolerance_db):
        raise InfeasibleError(problem)
    if as_published:
        function = getattr(_published(method), METHODS[method].published)
    else:
        function = getattr(_module(method), METHODS[method].function)
    _check_options(function, method, as_published, options)
    with one_thread():
        if spec.coupling:
            return coupled.synthesize(function, method, spec, tolerance_db, progress, options)
        design = function(spec, tolerance_db=tolerance_db, progress=progress, **options)
        return _credited(design, method, tolerance_db) if as_published else design


def why_unsuited(spec: Spec, method: str, *, as_published: bool = False) -> str | None:
    """A sentence on why the method cannot take this spec, or None if it can."""
    choice(method, "method", METHODS)
    if not isinstance(spec, Spec):
        raise InputError(f"Expected a Spec, not {type(spec).__name__}; read_spec opens a file.")
    if as_published not in (True, False):
        raise InputError(f"as_published must be True or False, not {as_published!r}.")
    try:
        if as_published:
            _check_published(spec, method)
        else:
            _check_ours(spec, method)
    except InputError as error:
        return str(error)
    return None


def general_method(spec: Spec) -> str:
    """What to recommend when a narrower method falls short: the best that can take this spec."""
    if not why_unsuited(spec, "power-pattern"):
        return "power-pattern" + ("" if spec.array.elements else ", or convex for a very long line")
    suited = (name for name in ("convex", "fast-projection") if not why_unsuited(spec, name))
    return next(suited, "an easier mask")


def _check_ours(spec: Spec, method: str) -> None:
    spec = coupled.uncoupled(spec, method)
    if method not in _OWN_SPACING:
        spec.array.step  # noqa: B018  It refuses "best".
    if METHODS[method].module == _BASELINES:
        _module(method).check_spec(spec, method)
    else:
        _module(method).check_spec(spec)


def _check_published(spec: Spec, method: str) -> None:
    if method == "orchard-elliott":
        raise InputError(
            "orchard-elliott has no published form here: Azevedo's paper only cites it, and the "
            "code is our own reconstruction. That paper's method is sample-phases."
        )
    if not METHODS[method].paper:
        papers = ", ".join(name for name, entry in METHODS.items() if entry.paper)
        raise InputError(
            f"The method {method} is not from one of the five papers, so it has no published form "
            f"here. These have one: {papers}."
        )
    if spec.coupling:
        raise InputError(
            f"{METHODS[method].paper} has no mutual coupling, and the correction for it is ours: "
            f"take coupling out of the spec, or do not run {method} as published."
        )
    _published(method).check_spec(spec, method)


def _credited(design: Design, method: str, tolerance_db: float) -> Design:
    """The design, with a reason that says whose it is, if it misses, and what we chose."""
    sentences = [f"As published by {METHODS[method].paper}.", design.reason]
    if not design.measured.meets(tolerance_db):
        sentences.append("It misses the spec, and nothing was done to mend that.")
    if unseen := [key for key in ("min_spacing", "max_drr") if getattr(design.spec.array, key)]:
        sentences.append(f"The paper's method does not see {' or '.join(unseen)}.")
    sentences.append(f"We had to choose: {'; '.join(design.details['choices'])}.")
    return replace(design, method=method, reason=" ".join(sentences), as_published=True)


def _check_options(function: Any, method: str, as_published: bool, options: dict[str, Any]) -> None:
    known = [name for name in function.__kwdefaults__ if name not in ("tolerance_db", "progress")]
    for name in options:
        if as_published and name not in known:
            raise InputError(
                f"The option {name!r} would have no effect on {method} as published, which takes "
                f"{', '.join(known) or 'no options'}."
            )
        if not known:
            raise InputError(f"The method {method} takes no options, but was given {name!r}.")
        choice(name, f"option of {method},", known)


def _published(method: str) -> ModuleType:
    return import_module(f"{__name__}.{METHODS[method].module.partition('.')[0]}.published")


def _module(method: str) -> ModuleType:
    return import_module(f"{__name__}.{METHODS[choice(method, 'method', METHODS)].module}")


def __getattr__(name: str) -> ModuleType:
    if f"{__name__}.{name}" in MOVED:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
