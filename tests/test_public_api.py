"""Every public name and argument that has been recorded is still there, and no other is public.

python -m tests.test_public_api records new ones. Nothing is ever taken out of the record.
"""

import inspect
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from labkit.methods.moved import MOVED

ROOT = Path(__file__).parents[1]
RECORD = Path(__file__).with_name("public_api.txt")


def surface():
    """{"module.name": its arguments}, from every `__all__`. A keyword-only one ends in "="."""
    names = list(MOVED)
    for path in sorted((ROOT / "labkit").rglob("*.py")):
        if "\n__all__" in path.read_text("utf-8"):
            parts = path.relative_to(ROOT).with_suffix("").parts
            names.append(".".join(parts).removesuffix(".__init__"))
    modules = {name: import_module(name) for name in sorted(names)}
    return {
        f"{name}.{item}": arguments(getattr(module, item))
        for name, module in modules.items()
        for item in module.__all__
    }


def arguments(thing):
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return []
    parameters = inspect.signature(thing).parameters.values()
    return [p.name + "=" * (p.kind >= p.KEYWORD_ONLY) for p in parameters]


def recorded():
    lines = RECORD.read_text().splitlines() if RECORD.exists() else []
    return {name: rest for name, *rest in map(str.split, lines)}


def broken(now):
    def keeps(old, new):
        placed = [name for name in old if not name.endswith("=")]
        return new[: len(placed)] == placed and {n.rstrip("=") for n in old} <= {
            n.rstrip("=") for n in new
        }

    return [
        name for name, old in recorded().items() if name not in now or not keeps(old, now[name])
    ]


def test_the_public_surface_only_grows_on_purpose():
    now = surface()
    assert not broken(now)
    assert now == recorded(), "Record the additions: python -m tests.test_public_api"


def test_an_old_path_imports_in_every_way_as_the_new_module():
    script = """
import labkit, labkit.methods.affine, pickle
from labkit.methods import tracking
from labkit.methods.power_fit import PowerPattern
from labkit.methods.hua import grid
assert labkit.methods.affine is grid and grid.__spec__.name == "labkit.methods.hua.grid"
assert labkit.methods.classical.binomial and tracking.Tracker and not hasattr(labkit.methods, "x")
assert pickle.loads(b"clabkit.methods.power_fit\\nPowerPattern\\n.") is PowerPattern
"""
    subprocess.run([sys.executable, "-c", script], check=True)


if __name__ == "__main__":
    current = surface()
    assert not broken(current), broken(current)
    RECORD.write_text("".join(" ".join([name, *rest]) + "\n" for name, rest in current.items()))
