"""nbgrader's settings for this folder. docs/homework.md gives the commands."""

import sys
from pathlib import Path

from nbgrader.converters import Autograde, GenerateFeedback
from nbgrader.preprocessors import Execute, OverwriteKernelspec

sys.path.insert(0, str(Path(__file__).resolve().parent))  # For marking/ and sheets/.

c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "arrays"
c.ExecutePreprocessor.timeout = 120  # Seconds for each cell.
c.ClearSolutions.code_stub = {"python": "raise NotImplementedError  # Your code goes here."}

# nbgrader's usual steps, with ours among them.
first = [OverwriteKernelspec, "marking.autograde.Arrange"]
c.Autograde.sanitize_preprocessors = first + [
    step for step in Autograde.sanitize_preprocessors.default() if step not in first
]
c.Autograde.autograde_preprocessors = [
    "marking.autograde.ExecuteAndJudge" if step is Execute else step
    for step in Autograde.autograde_preprocessors.default()
]
c.GenerateFeedback.preprocessors = [
    "marking.autograde.HideRubric",
    *GenerateFeedback.preprocessors.default(),
]
