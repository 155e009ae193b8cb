"""After Run All, and after the edits that a lesson invites, any cell can be run again."""

import re

import pytest

from tests.support.desk import Desk
from tests.support.tasks import LESSONS

pytestmark = pytest.mark.slow

EDITS = {
    "00-primer": {'"theta": [0, 62], "upper": -30': '"theta": [0, 55], "upper": -45'},
    "00-textbook": {
        "close = 0.25": "close = 0.4",
        '[0, 64], "upper": -25': '[0, 60], "upper": -30',
    },
    "01-liu": {
        "    (80, 102, -1.5, 0),": "    (84, 96, -1, 0),",
        "(62, 72, -2, 0)": "(60, 70, -3, 0)",
    },
    "02-fuchs": {"aperture = 7.0": "aperture = 7.6", '"aperture": 6,': '"aperture": 7,'},
    "03-azevedo": {
        "nulls_deg = []": "nulls_deg = [40]",
        "ripple_db = 0.25  #": "ripple_db = 0.5  #",
    },
    "04-bruintjes": {"side_deg = 15, 35": "side_deg = 20, 45", '"aperture": 7.5': '"aperture": 7'},
    "05-hua": {"(0.3, 0.2), 0.2, -30": "(0.1, 0.4), 0.3, -25", "0.3, 0.2, 0.17": "0.1, 0, 0.2"},
    "06-studio": {'[0.55, 1], "upper": -12}': '[0.55, 1], "upper": -10}'},
    "07-real-antennas": {'"load": 75': '"load": 50'},
}


@pytest.mark.parametrize("name", LESSONS)
def test_every_cell_prints_the_same_again(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    desk = Desk(name)
    # Opening an app needs no earlier cell, unless the app has a name or is given one.
    plain = r"(stored\()?\w+\.\w+App(\(\)|\)|, .*\))"
    cells = [source for source in desk.tasks.code.values() if not re.fullmatch(plain, source)]
    first = [desk.run(source)[0] for source in cells]

    edited = set()
    for old, new in EDITS.get(name, {}).items():
        (index,) = (index for index, source in enumerate(cells) if old in source)
        desk.run(cells[index].replace(old, new))
        edited.add(index)
    for cell in desk.tasks.lesson.cells:  # The solutions and the recipes, pasted into new cells.
        for block in re.findall(r"```python\n(.*?)```", cell.source, re.DOTALL):
            if "dask" not in block:
                desk.run(block)

    # Backwards, each cell meets all that the later ones have left.
    for index in reversed(range(len(cells))):
        if index not in edited:
            assert desk.run(cells[index])[0] == first[index], cells[index]
