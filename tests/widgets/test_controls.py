"""The controls against a browser that clamps, answers late, and passes on whatever is typed."""

from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

import labkit as lk
from labkit.widgets.app import App
from labkit.widgets.controls import menu, slider, stepper
from labkit.widgets.player import Player
from labkit.widgets.views import SweepView


class Nested(App):
    """Q cannot pass M, and L lies between M and 3M. Each example opens on its own M."""

    def __init__(self):
        controls = {
            "example": menu("Example", 18, [18, 5, 30]),
            "m": slider("M", 2, 1, 30),
            "q": slider("Q", 2, 1, 2),
            "pencil_l": slider("L", 2, 1, 2),
            "level": slider("Level", -20.0, -50.0, -10.0, 0.1),
            "floor": stepper("ε", 0.01, [0.001, 0.01, 0.1], between=True),
            "bits": stepper("Bits", 0, {"1": 1, "4": 4, "exact": 0}),
        }
        super().__init__("Nested", controls, [])

    def forget(self):
        self.opened = None

    def update(self):
        if self.opened != (m := self.values.example):
            self.opened = m
            for name, value in (("m", m), ("q", m - 3), ("pencil_l", 2 * m)):
                self.adjust(name, value=value)
        self.adjust("q", max=self.values.m)
        self.adjust("pencil_l", min=self.values.m, max=3 * self.values.m)
        self.show(vars(self.values))


def hand(app, name, value):
    """Type a text, or move a handle or a menu, as a message from the browser."""
    part = app.controls[name].box.children[-1 if isinstance(value, str) else 0]
    part.set_state({"index" if name == "example" else "value": value})
    return app


def typed(app, name):
    return app.controls[name].box.children[1].value


MOVES = st.tuples(st.sampled_from(["m", "q", "pencil_l"]), st.integers(1, 90)) | st.tuples(
    st.just("example"), st.integers(0, 2)
)


@given(st.lists(MOVES, max_size=8))
def test_a_handle_is_within_its_range_after_every_message_and_shows_the_value(moves):
    app, opening = Nested(), Nested().values

    def inside(change):
        # The browser would clamp it, and send that back as the reader's wish.
        assert change.owner.min <= change.owner.value <= change.owner.max
        changed.append(change.name)

    for name, value in moves:
        changed, track = [], app.controls["pencil_l"].box.children[0]
        track.observe(inside, ["min", "max", "value"])
        hand(app, name, value)
        track.unobserve(inside, ["min", "max", "value"])
        assert name == "pencil_l" or (changed.count("value") <= 1 and not app.errors)
        for each in ("m", "q", "pencil_l"):
            assert (
                str(app.controls[each].box.children[0].value)
                == typed(app, each)
                == app.figures[each]
            )
    assert app.reset().values == opening


def test_a_clamped_control_comes_back_unless_the_hand_has_moved_it():
    app = hand(Nested(), "m", 10)
    assert (typed(app, "q"), typed(app, "pencil_l")) == ("10", "30")
    hand(hand(app, "q", 9), "m", 18)
    assert (typed(app, "q"), typed(app, "pencil_l")) == ("9", "36")


def test_a_move_that_the_browser_held_back_until_after_reset_is_not_taken():
    app = hand(Nested(), "m", 17)
    track = app.controls["m"].box.children[0]
    app.reset()
    track.value = 16
    assert app.values == Nested().values and typed(app, "m") == "18"


@pytest.mark.parametrize(
    ("name", "text", "value", "shown"),
    [
        ("level", "−35", -35, "−35.0"),
        ("level", " -12.34 ", -12.34, "−12.34"),
        ("floor", "1e-3", 0.001, "0.001"),
        ("floor", ".05", 0.05, "0.05"),
        ("m", "7.0", 7, "7"),
        ("bits", "4", 4, "4"),
        ("bits", "Exact", 0, "exact"),
    ],
)
def test_a_typed_number_is_used(name, text, value, shown):
    app = hand(Nested(), name, text)
    assert (getattr(app.values, name), typed(app, name), app.refusal) == (value, shown, "")


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("level", "-5", "from -50 to -10, not -5"),
        ("level", "-20,5", "must be a number"),
        ("level", "", "must be a number"),
        ("floor", "nan", "finite"),
        ("floor", "0", "from 0.001 to 0.1"),
        ("q", "19", "from 1 to 18"),
        ("q", "2.5", "whole number"),
        ("bits", "3", "takes only 1, 4, exact"),
    ],
)
def test_or_it_is_refused_with_the_reason_and_nothing_changes(name, text, reason):
    app = Nested()
    before, shown = app.figures, typed(app, name)
    hand(app, name, text)
    assert reason in app.refusal and app.refusal.endswith(f"It stays at {shown}.")
    assert (app.figures, typed(app, name), app.stale) == (before, shown, False)
    assert app._panel.note.value and not hand(app, "m", 12)._panel.note.value


def test_reset_goes_back_to_what_was_first_shown():
    app = Nested().set(example=5, q=4)
    app._repr_mimebundle_()
    shown = app.values
    assert app.set(example=30, q=7).reset().values == shown
    assert Nested().set(example=5).reset().values == Nested().values  # It was never shown.


class Film(App):
    def __init__(self):
        controls = {"frame": Player("Film", 50, 25), "n": slider("N", 1, 1, 9)}
        super().__init__("Film", controls, [])

    def update(self):
        self.show(vars(self.values))


def test_a_player_shows_the_browsers_frames_and_its_button_says_what_it_will_do():
    app = Film()
    press, clock = app.controls["frame"].box.children
    assert (press.description, clock.playing, clock.repeat) == ("Play the film", False, False)
    press.click()
    clock.set_state({"value": 7})
    assert hand(app, "n", 4).figures == {"frame": "7", "n": "4"}
    assert (press.description, clock.playing, clock.value) == ("Pause", True, 7)
    clock.set_state({"value": 50, "playing": False})  # The browser has come to the end.
    assert (press.description, app.values.frame) == ("Play the film", 50)
    assert app.set(frame=3).figures["frame"] == "3" and clock.value == 3
    with pytest.raises(lk.InputError, match="from 0 to 50"):
        app.set(frame=51)


def test_a_refusal_outlasts_the_frames_but_not_the_next_move():
    app = Film()
    app.controls["n"].box.children[-1].value = "many"
    app.controls["frame"].box.children[-1].set_state({"value": 7})
    assert app.figures["frame"] == "7" and "many" in app.refusal
    assert not hand(app, "n", 4).refusal


@pytest.mark.parametrize("end", [App.reset, App.close])
def test_reset_or_closing_stops_a_player_and_a_late_frame_is_not_taken(end):
    app = Film()
    press, clock = app.controls["frame"].box.children
    press.click()
    end(app)
    clock.value = 9
    assert not clock.playing and app.values.frame == 0


CUBED = []


def cube(n):
    CUBED.append(n)
    if n == 4:
        raise lk.InfeasibleError("Four is too many.")
    return n**3


class Cubes(App):
    def __init__(self):
        self.ran, self.view = CUBED, SweepView("Cubes", "n", "n³", xlim=(0, 5))
        CUBED.clear()
        super().__init__("Cubes", {"n": slider("n", 2, 1, 4)}, [[self.view]])

    def update(self):
        calls = {n: partial(cube, float(n)) for n in range(1, 5)}
        self.sweep(calls, lambda known: self.view.draw(known, self.values.n))
        self.show({"Cube": f"{self.background(cube, self.values.n):g}"})


def test_a_sweep_follows_the_present_result_and_shares_its_work():
    app = Cubes().wait()
    assert app.ran == [2, 1, 3, 4] and not app.stale
    assert app.view.series["results"].y.tolist() == [1, 8, 27]
    assert app.set(n=3).figures == {"Cube": "27"} and app.view.series["present"].y == 27
    assert app.set(n=4).status == "Four is too many." and not len(app.view.series["present"].x)
    assert app.ran == [2, 1, 3, 4] and not app.errors
