"""The editor's sliders for a spec's hardware limits, which count lengths in the spec's own unit."""

from typing import Any

from labkit.core.spec import Spec
from labkit.widgets.controls import stepper

# Each limit's label, and its usual values. Those with a unit are in wavelengths here.
LIMITS: dict[str, tuple[str, list[float]]] = {
    "aperture": ("Largest aperture ({})", [2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 30, 40]),
    "min_spacing": ("Closest pair ({})", [0.1, 0.2, 0.3, 0.4, 0.5]),
    "max_drr": ("Largest dynamic range", [1, 1.5, 2, 3, 5, 10, 20, 50]),
}
_NONE = 0  # The position of a slider that sets no limit.


def controls() -> dict[str, Any]:
    """The sliders, before they know a spec."""
    return {name: stepper(label, _NONE, {"none": _NONE}) for name, (label, _) in LIMITS.items()}


def shown(spec: Spec, name: str) -> dict[str, Any]:
    """The label, the options and the value with which a slider shows the spec's limit."""
    (label, usual), now = LIMITS[name], getattr(spec.array, name) or _NONE
    if _has_unit(spec, name):
        usual = [float(f"{spec.in_units(value):.2g}") for value in usual]
        now = float(f"{spec.in_units(now):.6g}")
    options = [(f"{value:g}", value) for value in sorted({*usual, now} - {_NONE})]
    if name != "aperture" or spec.array.outline not in ("circle", "square"):
        options.insert(0 if name == "min_spacing" else len(options), ("none", _NONE))
    return {"label": label.format(_symbol(spec)), "options": options, "value": now}


def with_limit(spec: Spec, name: str, value: float) -> Spec:
    """The spec with the limit that a slider's value stands for."""
    limit = f"{value:g} {spec.length_unit}" if _has_unit(spec, name) else value
    return spec.with_array(**{name: limit if value else None})


def length_text(spec: Spec, wavelengths: float, digits: int = 6) -> str:
    """A length in the spec's unit, short enough for a figure."""
    return f"{float(f'{spec.in_units(wavelengths):.{digits}g}'):g} {_symbol(spec)}"


def _has_unit(spec: Spec, name: str) -> bool:
    return name != "max_drr" and spec.length_unit != "wavelengths"


def _symbol(spec: Spec) -> str:
    return spec.length_unit.replace("wavelengths", "λ")
