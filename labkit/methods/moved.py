"""The module paths of earlier releases. Each still imports, as the module that now has its code."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    f"labkit.methods.{old}": f"labkit.methods.{new}"
    for old, new in {
        "affine": "hua.grid",
        "affine_mask": "hua.mask",
        "classical": "textbook.classical",
        "collapse": "bruintjes.design",
        "fast_projection": "hua.fast",
        "fejer_riesz": "liu.fejer_riesz",
        "matrix_pencil": "liu.pencil",
        "orchard_elliott": "azevedo.orchard_elliott",
        "pencil_scan": "liu.design",
        "power_fit": "liu.power_fit",
        "power_pattern": "liu.uniform",
        "projection": "hua.design",
        "reweighted_l1": "fuchs.design",
        "sample_phases": "azevedo.sample_phases",
        "tracking": "bruintjes.tracking",
    }.items()
}


class MovedModules(MetaPathFinder, Loader):
    """Python asks this for a module that has no file. Nothing is loaded until it does."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
