"""Handing out loses nothing, and changes nobody's numbers."""

import dataclasses
import json

import pytest

from marking import course
from marking.__main__ import main
from marking.course import HomeworkError
from sheets import liu


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_handing_out_again_keeps_every_file_and_adds_a_late_student(tmp_path):
    assert course.hand_out(tmp_path, "liu", "s1001", "first")
    handout = course.notebook_path(tmp_path / "handouts/s1001", "liu")
    model = course.notebook_path(tmp_path / "models/s1001", "liu")
    model.write_text("The lecturer's notes.")
    before = files(tmp_path)
    handout.unlink()
    course.check(tmp_path, "liu", ["s1001", "s1002"])
    assert not course.hand_out(tmp_path, "liu", "s1001", "second")
    assert files(tmp_path) == before
    assert course.hand_out(tmp_path, "liu", "s1002", "second")
    assert before.items() < files(tmp_path).items()


def test_only_the_same_seed_and_id_give_the_same_numbers():
    asked = [("s1", "a"), ("s1", "a"), ("s2", "a"), ("s1", "b"), ("s1", None), ("s1", None)]
    drawn = [json.dumps(course.draw("liu", *each)) for each in asked]
    assert drawn[0] == drawn[1] and len(set(drawn)) == 5


def test_a_draw_that_the_model_answer_misses_is_drawn_again(monkeypatch):
    draw, drawn = liu.draw, []

    def too_hard_twice(random):
        drawn.append(draw(random))
        if len(drawn) < 3:
            drawn[-1]["radar"]["limits"][1] = -200
        return drawn[-1]

    monkeypatch.setattr(liu, "draw", too_hard_twice)
    assert course.draw("liu", "s1001", "a") == drawn[2]


def test_a_sheet_that_can_never_be_met_is_not_handed_out(tmp_path, monkeypatch):
    drop_in = liu.drop_in
    monkeypatch.setattr(liu, "drop_in", lambda **k: dataclasses.replace(drop_in(**k), given={}))
    monkeypatch.setattr(course, "MOST_DRAWS", 2)
    with pytest.raises(HomeworkError, match="A drop-in antenna: TypeError"):
        course.hand_out(tmp_path, "liu", "s1001", "a")
    assert not files(tmp_path)


@pytest.mark.parametrize(
    ("existing", "arguments", "words"),
    [
        ("", ["s1001", "../s1002"], "cannot name a folder"),
        ("", ["s1001", "S1001"], "share a folder"),
        ("", ["--class-list", "class.txt"], "class.txt"),
        ("class.txt", ["--class-list", "class.txt"], "'name, id' cannot name"),
        ("handouts/s1002/hw-liu/hw-liu.ipynb", ["s1001", "s1002"], "numbers are lost"),
        ("submitted/s1001/hw-liu/hw-liu.ipynb", ["s1001"], "numbers are lost"),
        ("source/hw-liu/hw-liu.ipynb", ["s1001"], "of your own"),
        ("records/s1001/hw-liu.json", ["s1001"], "damaged"),
    ],
)
def test_the_command_refuses_and_writes_nothing(tmp_path, monkeypatch, existing, arguments, words):
    pytest.importorskip("nbgrader")
    monkeypatch.chdir(tmp_path)
    for name in filter(None, ["nbgrader_config.py", existing]):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("name, id")
    before = files(tmp_path)
    with pytest.raises(SystemExit, match=words):
        main(["liu", *arguments])
    assert files(tmp_path) == before
