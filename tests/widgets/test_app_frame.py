"""The app frame and its background runner, with work that the test holds back."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest

import labkit as lk
from labkit.widgets.app import App
from labkit.widgets.controls import slider
from labkit.widgets.plot import Plot


class Squares(App):
    def __init__(self):
        self.go, self.started, self.ran, self.shown = threading.Event(), threading.Event(), [], []
        self.go.set()
        self.plot = Plot("<b>plot</b>", "x", "y")
        super().__init__("Squares <i>", {"n": slider("n", 1, 0, 9)}, [[self.plot]])

    def update(self):
        n = self.values.n

        def work(progress):
            self.started.set()
            assert self.go.wait(60)
            progress(lk.Step(1))
            self.ran.append(n)
            if n == 9:
                raise lk.InfeasibleError("Nine is too many.")
            return n * n // n

        self.background(n, work, self.draw)

    def draw(self, result):
        self.shown.append(result)
        self.plot.line("line", [0, 1, np.nan], [0, result, np.nan])

    def hold(self, n):
        self.go.clear()
        self.started.clear()
        self.controls["n"].value = n
        assert self.started.wait(60)

    def release(self):
        self.go.set()
        return self.wait()


def test_the_latest_request_wins():
    app = Squares()
    app.hold(2)
    app.controls["n"].value = 3
    app.controls["n"].value = 4
    assert app.stale and app.status.startswith("Working")
    app.release()
    assert (app.ran, app.shown, app.stale, app.status) == ([1, 4], [1, 4], False, "")


def test_going_back_to_a_known_result_ends_the_work():
    app = Squares()
    app.hold(2)
    app.controls["n"].value = 1
    assert not app.stale
    assert app.release().shown == [1, 1] and app.ran == [1]


def test_stop_leaves_the_plots_dimmed_and_can_be_undone():
    app = Squares()
    app.hold(2)
    app._panel.stop.click()
    assert app.release().stale and app.status.startswith("Stopped")
    assert app.set(n=3).set(n=2).shown == [1, 3, 2]


def test_errors_become_the_status_line():
    app = Squares().set(n=9)
    assert (app.status, app.stale, app.errors) == ("Nine is too many.", True, [])
    assert "ZeroDivisionError" in app.set(n=0).errors[0] and "fault in labkit" in app.status
    assert not app.set(n=2).stale


def test_set_refuses_what_a_slider_would_clip():
    with pytest.raises(lk.InputError, match="n must be from 0 to 9"):
        Squares().set(n=12)
    with pytest.raises(lk.InputError, match="Unknown control"):
        Squares().set(m=1)


def test_running_a_cell_again_closes_its_earlier_app(monkeypatch):
    shell = SimpleNamespace(execution_count=1, get_parent=lambda: {"metadata": {"cellId": "a"}})
    monkeypatch.setattr("labkit.widgets.parts.get_ipython", lambda: shell)
    first, beside = Squares(), Squares()
    assert first.box.comm is not None
    first.hold(2)
    shell.execution_count = 2
    second = Squares()
    assert first.box.comm is None and beside.box.comm is None and second.box.comm is not None
    assert first.release().ran == [1]


def test_text_stays_text_and_marks_are_reused():
    app = Squares()
    marks = list(app.plot.canvas.figure.marks)
    assert app.set(n=5).plot.canvas.figure.marks == marks and marks[0].y.tolist() == [0, 2]
    app.update = lambda: app.say("<script>")
    assert "&lt;script&gt;" in app.reset()._panel.status.value
    assert "<b>plot" not in app.plot.canvas.heading.value


def test_apps_share_their_layouts_and_outlive_each_other():
    first, second = Squares(), Squares()
    layout = second.plot.box.layout
    assert first.plot.box.layout is layout
    first.close()
    assert layout.comm is not None
    layout.close()  # As Widget.close_all() would.
    assert Squares().plot.box.layout.comm is not None


def test_nothing_is_sent_until_an_update_ends_and_only_what_changed():
    app, sent, before = Squares(), [], []
    mark = app.plot.canvas.figure.marks[0]
    mark.observe(lambda change: sent.append(change.name))

    def update():
        for height in (3, 4):
            app.plot.line("line", [0, 1], [0, height / 4])
            before.append(len(sent))

    app.plot.line("line", [0, 1], [0, 0.5])
    app._publish()
    app.update = update
    app.reset().reset()
    assert before == [1, 1, 2, 2] and sent == ["y", "y"]
