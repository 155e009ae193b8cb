"""nbgrader's settings for this folder. docs/teaching.md gives the commands."""

c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "arrays"
c.ExecutePreprocessor.timeout = 120  # Seconds for each cell.
c.ClearSolutions.code_stub = {"python": "raise NotImplementedError  # Your code goes here."}
