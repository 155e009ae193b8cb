"""The one table from a method's name to its code, and which specs each method can take.

It names the methods' modules and loads each when first used. So a method can ask about another
here, and recommend it, without importing it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from types import MappingProxyType, ModuleType

from labkit.core.design import Design
from labkit.core.errors import InputError
from labkit.core.spec import Spec

_BASELINES = "textbook.design"  # One module, whose `check_spec` also takes the method's name.
_OWN_SPACING = ("power-pattern", "reweighted-l1", "fewest")  # These take a spacing of "best".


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


def function_of(method: str, *, as_published: bool = False) -> Callable[..., Design]:
    """The function that runs a method."""
    if as_published:
        return getattr(published_module(method), METHODS[method].published)
    return getattr(_module(method), METHODS[method].function)


def published_module(method: str) -> ModuleType:
    """The `published.py` in the folder of a paper's method."""
    return import_module(f"labkit.methods.{METHODS[method].module.partition('.')[0]}.published")


def check_suits(spec: Spec, method: str) -> None:
    """Raise `InputError` if the method cannot take this spec, which has no coupling."""
    if method not in _OWN_SPACING:
        spec.array.step  # noqa: B018  It refuses "best".
    if METHODS[method].module == _BASELINES:
        _module(method).check_spec(spec, method)
    else:
        _module(method).check_spec(spec)


def suits(spec: Spec, method: str) -> bool:
    """Whether `check_suits` lets the spec pass."""
    try:
        check_suits(spec, method)
    except InputError:
        return False
    return True


def general_method(spec: Spec) -> str:
    """What to recommend when a narrower method falls short: the best that can take this spec."""
    if suits(spec, "power-pattern"):
        return "power-pattern" + ("" if spec.array.elements else ", or convex for a very long line")
    suited = (name for name in ("convex", "fast-projection") if suits(spec, name))
    return next(suited, "an easier mask")


def _module(method: str) -> ModuleType:
    return import_module(f"labkit.methods.{METHODS[method].module}")
