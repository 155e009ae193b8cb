"""`stored` with the reader's own function: no old result for new code, and no needless run."""

import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import labkit as lk
from labkit.lessons import stored
from labkit.widgets import App

CELLS = """
import functools, dataclasses, numpy as np, labkit as lk
from labkit.widgets import App, PatternView, slider

LEVEL, TAPER, NAMES = 1.0, np.ones(3), {"a", "b", "c"}
SPEC = lk.Spec([{"u": [0.2, 1], "upper": -30}], {"u": 0})

@functools.cache
def helper(n):
    return n + 1 if n < 5 else helper(n - 1)

@dataclasses.dataclass
class Gain:
    factor: float = 2.0

    @property
    def twice(self):
        return 2 * self.factor

def total(n, scale=1.0):
    bounds = [region.upper for region in SPEC.regions]
    parts = [helper(n), LEVEL, TAPER.sum(), len(NAMES), Gain().twice, *bounds]
    return sum(parts) * scale * 1 + total.extra

total.extra = 0

class Line(App):
    def __init__(self):
        self.view = PatternView()
        super().__init__("Line", {"n": slider("N", 8, 2, 40)}, [[self.view]])

    def update(self):
        self.view.pattern("line", lk.line_array(self.values.n))
        self.show({"Level": LEVEL})
"""


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def notebook(source=CELLS):
    exec(source, scope := {"__name__": "__main__"})
    return scope


def was_stored(view):
    return "Stored" in view.status.value


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("scale * 1", "scale * 2"),
        ("scale=1.0", "scale=3.0"),
        ("n + 1", "n + 2"),
        ("= 1.0,", "= 1.5,"),
        ("np.ones(3)", "np.arange(3.0) * 2"),
        (', "c"}', "}"),
        ("-30", "-31"),
        ("float = 2.0", "float = 4.0"),
        ("2 * self", "3 * self"),
        ("extra = 0", "extra = 1"),
    ],
)
def test_a_change_to_anything_that_the_function_uses_computes_it_again(old, new):
    first = stored(notebook()["total"], 2)
    changed = notebook(CELLS.replace(old, new))["total"]
    view = stored(changed, 2)
    assert not was_stored(view) and view.result.value != first.result.value
    assert repr(changed(2)) in view.result.value and was_stored(stored(changed, 2))


def test_the_same_code_is_not_run_again_in_another_kernel_and_each_call_has_its_own_result():
    total = notebook()["total"]
    results = [stored(total, n).result.value for n in (1, 2)]
    again = notebook("# A remark.\n\nupper = regions = 7\n" + CELLS)["total"]
    views = [stored(again, n) for n in (1, 2)]
    assert all(map(was_stored, views)) and [view.result.value for view in views] == results
    Path("cells.txt").write_text(CELLS)
    script = "exec(open('cells.txt').read()); print(lk.lessons.stored(total, 2).status.value)"
    assert "Stored" in subprocess.check_output([sys.executable, "-c", script], text=True)


def test_a_function_in_the_readers_own_module_is_followed(monkeypatch):
    Path("mine.py").write_text("SIZE = 4\ndef size():\n    return SIZE\n")
    monkeypatch.syspath_prepend(".")
    scope = notebook("import mine\ndef show():\n    return mine.size()")
    stored(scope["show"])
    assert was_stored(stored(scope["show"]))
    sys.modules.pop("mine").SIZE = 5
    assert stored(scope["show"]).result.value == "<pre>5</pre>"


def test_an_own_app_opens_live_and_later_as_a_picture_with_a_button():
    assert isinstance(stored(notebook()["Line"]), App)
    view = stored(notebook()["Line"])
    assert bytes(view.result.value).startswith(b"\x89PNG")
    view.button.click()
    view.wait()
    assert view.app.set(n=4).figures == {"Level": "1.0"}
    assert stored(notebook(CELLS.replace("= 1.0,", "= 2.0,"))["Line"]).figures == {"Level": "2.0"}


@pytest.mark.parametrize("draw", [lambda: plt.subplots(), lambda: plt.gca(), lambda: plt.plot([1])])
def test_a_pyplot_figure_is_stored_and_not_shown_twice(draw):
    plt.switch_backend("agg")
    assert bytes(stored(draw).result.value).startswith(b"\x89PNG") and not plt.get_fignums()
    assert was_stored(stored(draw))


def test_recompute_stores_what_a_changed_file_gives():
    read, file = (
        notebook("def read():\n    return open('data.txt').read()")["read"],
        Path("data.txt"),
    )
    file.write_text("old")
    view = stored(read)
    file.write_text("new")
    view.button.click()
    view.wait()
    assert "new" in view.result.value and "new" in stored(read).result.value


@pytest.mark.parametrize("damage", ["", "[]", "{}", "<<<<<<< HEAD", "\udcff"])
def test_a_damaged_store_is_made_again(damage):
    total = notebook()["total"]
    right = stored(total, 2).result.value
    (file,) = Path("stored").iterdir()
    file.write_text(damage, errors="surrogateescape")
    assert stored(total, 2).result.value == right and was_stored(stored(total, 2))


def test_what_cannot_be_stored_is_still_shown_or_says_why():
    scope = notebook(CELLS + "app = Line()\ndef count():\n    return app.values.n")
    with pytest.warns(UserWarning, match="computed each time"):
        assert stored(scope["count"]) == 8
    with pytest.raises(lk.InputError, match="returned nothing"):
        stored(lambda: None)
    Path("stored").write_text("a file in the folder's place")
    with pytest.warns(UserWarning, match="shown, but not stored"):
        assert stored(lambda: 3).result.value == "<pre>3</pre>"
