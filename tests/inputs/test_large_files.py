"""A large file is read by column. The csv module, which reads the small ones, is the reference."""

import random
from unittest import mock

import pytest
import xlsxwriter

from pbrlib.errors import InputError
from pbrlib.inputs.tabular import grid, large
from pbrlib.settings.files import Reading
from pbrlib.text.sheets import workbook_rows

ODD_CELLS = [
    "",
    " ",
    " 7",
    "Total",
    "Endowment",
    '"1,2"',
    '"a\nb"',
    '"a""b"',
    'a"b',
    ' "a,b"',
    '"a"b',
    "é",
]
ODD_LINES = [
    "",
    " ",
    ",,",
    "A title",
    "Total,,9",
    "Subtotal,2",
    "a,1,2,",
    "a,1,2,3",
    '"open',
    "END",
]


def outcome(path, from_size):
    with mock.patch.object(grid, "LARGE", from_size):
        try:
            found = grid.read_grid(path, "f.csv", Reading(), ["id", "age", "face"])
        except InputError as error:
            return str(error)
    return vars(found) | {
        "columns": [c.tolist() for c in found.columns],
        "rows": found.rows.tolist(),
    }


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_both_readers_give_the_same_grid_or_the_same_refusal(tmp_path, ending):
    draw, path, taken = random.Random(ending), tmp_path / "f.csv", []

    def watched(*arguments):
        taken.append(large.by_column(*arguments))
        return taken[-1]

    for _ in range(400):
        rows = [[f"p{i}", str(draw.randrange(80)), "1000"] for i in range(12)]
        for _ in range(draw.randrange(3)):
            draw.choice(rows)[draw.randrange(3)] = draw.choice(ODD_CELLS)
        lines = ["id,age,face", *map(",".join, rows)]
        for _ in range(draw.randrange(3)):
            lines.insert(draw.randint(0, len(lines)), draw.choice(ODD_LINES))
        path.write_bytes((ending.join(lines) + draw.choice(["", ending])).encode())
        with mock.patch.object(grid, "by_column", watched):
            assert outcome(path, 100) == outcome(path, 10**9), lines
    assert sum(rows is not None for rows in taken) > 250


def test_a_format_s_formula_after_the_last_cell_is_not_taken_for_text(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet("Data")
        sheet.write_string(0, 0, "last")
        sheet.data_validation("A1", {"validate": "list", "source": ["last", "first"]})
    assert workbook_rows((tmp_path / "a.xlsx").read_bytes(), "a", []) == {"Data": [["last"]]}
