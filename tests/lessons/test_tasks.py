"""Every task's moves give the figures that its answer quotes. The browser makes the same moves."""

import re

import pytest

from labkit.course.launch import shipped_notebooks
from tests.support.desk import Desk
from tests.support.tasks import LESSONS, Tasks, agrees, numbers


@pytest.mark.parametrize("name", [path.stem for path in shipped_notebooks()])
def test_every_task_is_written_down_and_its_answer_holds_what_it_quotes(name):
    written = Tasks(name)
    set_in_the_lesson = re.findall(r"Task (\d+)\. ", written.lesson.prose)
    assert [task for task in written.tasks if task.isdigit()] == sorted(
        set(set_in_the_lesson), key=int
    )
    for task in written.tasks.values():
        assert any(step.keys() & {"shows", "quotes"} for step in task.steps), task.name
        said = {abs(float(number)) for number in numbers(task.answer)}
        for quote in (text for step in task.steps for text in step.get("quotes", {}).values()):
            assert {abs(float(number)) for number in numbers(quote)} <= said, (task.name, quote)


@pytest.mark.slow
@pytest.mark.parametrize("name", LESSONS)
def test_the_tasks_in_order(name):
    desk, failures = Desk(name), []
    for task in desk.tasks.tasks.values():
        try:
            task.replay(desk)
        except AssertionError as failure:
            failures.append(str(failure))
    assert not failures, "\n".join(failures)


@pytest.mark.parametrize(
    ("shown", "right", "wrong"),
    [
        ("-38.7 dB", "−39 dB", "39 dB"),
        ("0.07 dB", "0.07 dB", "0.08 dB"),
        ("22 of 168", "22 of 168", "168"),
        ("113", [100, 200], "13"),
        ("The mask is met.", "mask is met", "mask is missed"),
    ],
)
def test_a_figure_agrees_only_to_the_digits_that_are_quoted(shown, right, wrong):
    assert agrees(shown, right) and not agrees(shown, wrong)
