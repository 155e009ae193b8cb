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

# What a spec can ask of a method, and how a refusal names it.
_MASKS = {"line": "a line mask", "plane": "a planar mask", "sphere": "a mask on the sphere"}
_TRAITS = _MASKS | {
    "best": 'a "best" array.spacing',
    "difference": "a difference beam",
    "fill": "array.fill",
}
# Of the methods that can take a spec, a refusal names the first of these, or else the first of all.
_ADVISED = ("convex", "fast-projection", "power-pattern")


@dataclass(frozen=True)
class Method:
    """What a method does, the notebook that teaches it, and where its code is.

    `takes` lists what a spec may ask of it, in the words that `traits` gives. It also has
    "band" if the method designs for one; any other designs at the centre. `paper` credits the
    paper whose method it is, and `published` names the function that runs it as published. Both are
    empty for a method that has no published form here. `credit` says whose result the method gives
    when it does not run as published.
    """

    summary: str
    notebook: str
    module: str
    function: str = "synthesize"
    paper: str = ""
    published: str = ""
    credit: str = "ours"
    takes: tuple[str, ...] = ()


def _paper(
    summary: str, notebook: str, module: str, paper: str, published: str, *takes: str
) -> Method:
    credit = f"{paper} + ours"
    return Method(summary, notebook, module, "synthesize", paper, published, credit, takes)


def _baseline(summary: str, function: str, *takes: str) -> Method:
    return Method(summary, "00-textbook", _BASELINES, function, credit="textbook", takes=takes)


METHODS = MappingProxyType(
    {
        "power-pattern": _paper(
            "fewest equally spaced elements",
            "01-liu",
            "liu.uniform",
            "Liu 2010",
            "power_pattern",
            "line",
            "best",
        ),
        "matrix-pencil": _paper(
            "fewer, unequally spaced elements",
            "01-liu",
            "liu.design",
            "Liu 2010",
            "matrix_pencil",
            "line",
        ),
        "reweighted-l1": _paper(
            "sparse lines and planes",
            "02-fuchs",
            "fuchs.design",
            "Fuchs 2012",
            "reweighted_l1",
            "line",
            "plane",
            "best",
        ),
        "sample-phases": _paper(
            "shaped beams from samples",
            "03-azevedo",
            "azevedo.sample_phases",
            "Azevedo 2008",
            "sample_phases",
            "line",
        ),
        "orchard-elliott": Method(
            "shaped beams from roots",
            "03-azevedo",
            "azevedo.orchard_elliott",
            credit="Orchard–Elliott + ours",
            takes=("line",),
        ),
        "collapse": _paper(
            "shaped planar beams from cuts",
            "04-bruintjes",
            "bruintjes.design",
            "Bruintjes 2016",
            "collapse",
            "plane",
        ),
        "convex": Method(
            "any mask on a given array",
            "04-bruintjes",
            "convex.design",
            takes=("line", "plane", "sphere", "difference", "band"),
        ),
        "projection": _paper(
            "large lattices, after the paper",
            "05-hua",
            "hua.design",
            "Hua 2014",
            "projection",
            "line",
            "plane",
        ),
        "fast-projection": _paper(
            "large lattices, mask truly met",
            "05-hua",
            "hua.fast",
            "Hua 2014",
            "projection",
            "line",
            "plane",
        ),
        "fewest": Method(
            "fewest elements, positions free",
            "06-studio",
            "fewest.design",
            takes=("line", "plane", "best"),
        ),
        "thinned": Method(
            "which places to feed, all alike",
            "00-textbook",
            "thinned.design",
            takes=("line", "plane", "fill"),
        ),
        "uniform": _baseline("equal amplitudes", "uniform", "line", "plane"),
        "binomial": _baseline("no sidelobes at half a wavelength", "binomial", "line"),
        "chebyshev": _baseline("equal sidelobes", "chebyshev", "line", "plane"),
        "taylor": _baseline("falling sidelobes", "taylor", "line", "plane"),
        "bayliss": _baseline("a difference beam", "bayliss", "line", "plane", "difference"),
        "fourier": _baseline("least-squares fit of a shaped beam", "fourier", "line"),
        "woodward-lawson": _baseline("a shaped beam through samples", "woodward_lawson", "line"),
    }
)


def name_of(method: str | Callable[..., object]) -> str:
    """The name by which a method, or a caller's own function, is shown."""
    if isinstance(method, str):
        return method
    function = getattr(method, "func", method)  # A `partial` keeps its function there.
    name = getattr(function, "__name__", type(function).__name__)
    return "own method" if name == "<lambda>" else name


def function_of(method: str, *, as_published: bool = False) -> Callable[..., Design]:
    """The function that runs a method."""
    if as_published:
        return getattr(published_module(method), METHODS[method].published)
    return getattr(_module(method), METHODS[method].function)


def published_module(method: str) -> ModuleType:
    """The `published.py` in the folder of a paper's method."""
    return import_module(f"labkit.methods.{METHODS[method].module.partition('.')[0]}.published")


def traits(spec: Spec) -> list[str]:
    """What the spec asks of a method: its kind of mask, and whatever else only some can do."""
    layout = spec.array
    asked = {"best": layout.spacing == "best", "difference": spec.difference, "fill": layout.fill}
    return [spec.kind, *(trait for trait, is_asked in asked.items() if is_asked)]


def check_takes(spec: Spec, method: str) -> None:
    """Refuse a spec that asks what the method does not take, and name a method that takes it.

    To choose one it runs their `check_spec`, which must therefore not call `general_method`.
    """
    asked, takes = traits(spec), METHODS[method].takes
    if not (lacking := [trait for trait in asked if trait not in takes]):
        return
    refusal = f"cannot take {_TRAITS[lacking[0]]}"
    if spec.kind in lacking:
        refusal = f"needs {' or '.join(_MASKS[k] for k in _MASKS if k in takes)}, and {refusal}"
    able = [name for name in (*_ADVISED, *METHODS) if set(asked) <= set(METHODS[name].takes)]
    if not able:
        together = " and ".join(_TRAITS[trait] for trait in asked[1:])
        raise InputError(
            f"This method {refusal}, and none here takes {together} with {_MASKS[spec.kind]}: "
            "leave one of them out."
        )
    other = next((name for name in able if suits(spec, name)), able[0])
    raise InputError(f"This method {refusal}: try {other}.")


def check_suits(spec: Spec, method: str) -> None:
    """Raise `InputError` if the method cannot take this spec, which has no coupling."""
    check_takes(spec, method)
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
