"""The studio's uploads, as the browser sends them, and its saves."""

import pytest

import labkit as lk
from labkit.lessons import studio
from labkit.lessons.studio.examples import PENCIL
from labkit.plots import draw_pattern, legend_below, subplots
from tests.support.apps import assert_sound

LINE = lk.Design(lk.line_array(4), PENCIL, "by hand", "")
MICROPHONES = "x (mm)\n" + "\n".join(str(40 * n) for n in range(8))


def send(app, label, text):
    data = memoryview(text.encode())
    file = {"name": "a.csv", "type": "", "size": len(data), "last_modified": 0, "content": data}
    app.files.uploads[label].set_state({"value": [file]})
    assert_sound(app)


def test_the_same_file_can_be_uploaded_again():
    app = studio.HardwareApp(LINE)
    for _ in range(2):
        send(app, "Array file", "x\n0\n0.5\n1")
        assert len(app.design.array) == 3
        assert len(app.reset().design.array) == 4


def test_microphones_are_warned_of_until_they_get_a_wave_speed():
    app = studio.HardwareApp(LINE)
    app.files.options.value = "frequency=4kHz"
    send(app, "Array file", MICROPHONES)
    assert "wave_speed" in app.files.note.value
    for options in ("frequency=4000 wave_speed=343", "--frequency 4kHz --wave-speed 343 m/s"):
        app.files.options.value = options
        assert app.wait().design.array.aperture == pytest.approx(0.28 * 4000 / 343)
        assert "⚠" not in app.files.note.value


@pytest.mark.parametrize("title", ["From $5 # to $6", r"$\frac$", "$\n$^$"])
def test_dollar_signs_in_a_title_are_drawn(title, tmp_path):
    spec = PENCIL.replace(title=title)
    studio.save(tmp_path / "a", lk.Design(LINE.array, spec, "by hand", ""))
    assert studio.reopen(tmp_path / "a").spec.title == title
    picture, axes = subplots()
    axes.set(title=title, ylabel="$x^2$")
    draw_pattern(axes, LINE.array, spec, label=title)
    legend_below(picture)
    assert picture.png() and axes.yaxis.label.get_parse_math()


def test_a_save_to_an_impossible_folder_is_a_sentence(tmp_path):
    app = studio.HardwareApp(LINE)
    app.files.name.value = str(tmp_path / ("n" * 300) / "design")
    app.files.button.click()
    assert "Cannot write" in app.files.note.value
