"""Drive an app as a restless student would, and check that it never breaks or lies."""

import threading

import ipywidgets as widgets
import numpy as np


def drawn(app):
    """Everything that the plots show, in a form that can be compared."""
    return [
        (
            {
                name: (s.x.round(6).tobytes(), (s.y.round(6) + 0).tobytes(), s.colors)
                for name, s in plot.series.items()
            },
            plot.raster and (plot.raster.values.round(4) + 0).tobytes(),
        )
        for plot in app.plots
    ]


def assert_sound(app):
    """No fault, no work left, and plots that are either current or dimmed with a reason."""
    app.wait()
    assert not app.errors, f"{app.values}\n{app.errors[0]}"
    assert not app.status.startswith("Working")
    if app.stale:
        assert app.status and app.design is None
    else:
        assert all(plot.series or plot.raster for plot in app.plots)
        assert not any("nan" in value.split() for value in app.figures.values()), app.figures


def positions(control):
    """The values that a control can take now; none for text boxes, uploads and buttons."""
    if getattr(control, "disabled", False):
        return []
    if hasattr(control, "options"):
        values = [item[1] if isinstance(item, tuple) else item for item in control.options]
        return (
            [(), *((v,) for v in values), tuple(values)]
            if isinstance(control.value, tuple)
            else values
        )
    if isinstance(control, widgets.IntSlider):
        return [*range(control.min, control.max, control.step), control.max]
    if isinstance(control, widgets.FloatSlider):
        count = round((control.max - control.min) / control.step) + 1
        return np.linspace(control.min, control.max, count).tolist()
    return [False, True] if isinstance(getattr(control, "value", None), bool) else []


def drive(app, *, combinations=4, seed=0, skip=(), idle=()):
    """Take every control to its ends, use every button and point, then try random combinations.

    `skip` names controls that are too slow to drive, and `idle` those that rightly change nothing
    from the opening state. Each other control must change what is shown.
    """
    random = np.random.default_rng(seed)
    assert_sound(app)
    assert not app.stale, app.status
    assert app._repr_mimebundle_()["image/png"].startswith(b"\x89PNG")
    opening = drawn(app)
    controls = {name: control for name, control in app.controls.items() if name not in skip}

    for name, control in controls.items():
        values, seen = positions(control), [(opening, app.figures)]
        for value in values if isinstance(control, widgets.Dropdown) else values[:1] + values[-1:]:
            control.value = value
            assert_sound(app)
            seen.append(None if app.stale else (drawn(app), app.figures))
        if isinstance(control, widgets.Button):
            control.click()
            assert_sound(app)
        elif len(values) > 1 and name not in idle:
            assert any(state != seen[0] for state in seen), f"{name} changes nothing"
        app.reset()

    _poke(app, random)
    for _ in range(combinations):
        for control in controls.values():  # Without waiting: the latest request must win.
            if values := positions(control):
                with app._runner.lock:
                    values = positions(control) or [control.value]
                    control.value = values[random.integers(len(values))]
        assert_sound(app)
        _poke(app, random)

    assert drawn(app.reset()) == opening, "Reset does not restore the opening plots"
    assert_sound(app)
    app.close()
    for thread in threading.enumerate():
        if thread.name == "labkit":
            thread.join(30)
            assert not thread.is_alive()


def _poke(app, random):
    """Click or drag one point of each kind that answers to the mouse."""
    for plot in app.plots:
        for name, event in list(plot.handlers):
            if name in plot.series and len(plot.series[name].x):
                index = int(random.integers(len(plot.series[name].x)))
                if event == "click":
                    plot.click(name, index)
                else:
                    plot.drag(
                        name, index, *(random.uniform(*sorted(plot.ranges[axis])) for axis in "xy")
                    )
                assert_sound(app)
