"""Small files that would take gigabytes are refused, by a process whose memory is capped."""

import io
import os
import struct
import subprocess
import sys
import zipfile
import zlib

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from pbrlib.settings.load import read_yaml
from pbrlib.text.sheets import workbook_rows
from tests.support.company import CHECKOUT

SHEET, STRINGS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
READER = """
import resource, sys
from pathlib import Path
from pbrlib.errors import InputError
from pbrlib.inputs.tabular.grid import read_grid
from pbrlib.settings.files import Reading
from pbrlib.settings.load import load_settings
from pbrlib.workspace.exports import exported_seal

resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400_000_000,) * 2)
for file in sorted(Path(sys.argv[1]).iterdir()):
    try:
        own = {".yaml": load_settings, ".zip": exported_seal}.get(file.suffix)
        own(file) if own else read_grid(file, file.name, Reading(), [])
    except InputError as error:
        print(error, flush=True)
"""


def workbook(*cells):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet("S")
        for row, column, value in cells:
            sheet.write(row, column, value, book.add_format({"bold": True}))
    return file.getvalue()


def packed(parts, base=None, method=zipfile.ZIP_DEFLATED):
    """Each part is given in pieces."""
    if base:
        with zipfile.ZipFile(io.BytesIO(base)) as old:
            parts = {name: [old.read(name)] for name in old.namelist()} | parts
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, pieces in parts.items():
            with archive.open(name, "w") as part:
                part.writelines(pieces)
    return file.getvalue()


def understated(content, name, start):
    """Its directory gives the size and the checksum of the part's start alone."""
    content = bytearray(content)
    entry = content.rindex(name.encode()) - 46
    struct.pack_into("<I", content, entry + 16, zlib.crc32(start))
    struct.pack_into("<I", content, entry + 24, len(start))
    return content


def aliases(step):
    levels = (f"a{i}: &a{i} {step(', '.join([f'*a{i - 1}'] * 9))}" for i in range(1, 12))
    return "\n".join(["a0: &a0 {x: 1}", *levels, "plans: *a11"]).encode()


def files():
    small, spaces = workbook((0, 0, "plan")), [b" " * 1_000_000] * 300
    swollen = packed({SHEET: [b"<worksheet>", *spaces, b"</worksheet>"]}, small)
    rows = [b'<row><c t="s"><v>0</v></c></row>'] * 40_000
    repeats = b'<table><table-row number-rows-repeated="1000000"><table-cell value="1" '
    repeats += b'number-columns-repeated="9000"/></table-row></table>'
    far = b"\0\4" + struct.pack("<I", 1_000_000) + b"\2\4" + struct.pack("<I", 16_000)
    pq.write_table(pa.table({"plan": pa.nulls(30_000_000, pa.int8())}), run := io.BytesIO())
    return {
        "lists.yaml": aliases("[{}]".format),
        "merges.yaml": aliases("{{<<: [{}]}}".format),
        "itself.yaml": b"plans: &a [*a]",
        "long.yaml": b"a: &a " + b"x" * 100_000 + b"\nb: [" + b"*a, " * 100 + b"]",
        "swollen.xlsx": swollen,
        "understated.xlsx": understated(swollen, SHEET, b"<worksheet>"),
        "stray.xlsx": workbook((0, 0, "plan"), (1_048_575, 16_383, 1)),
        "strings.xlsx": packed(
            {
                SHEET: [b"<worksheet><sheetData>", *rows, b"</sheetData></worksheet>"],
                STRINGS: [b"<sst><si><t>", b"x" * 32_000, b"</t></si></sst>"],
            },
            small,
        ),
        "entities.xlsx": packed({SHEET: [b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>']}, small),
        "bzip2.xlsx": packed({}, small, zipfile.ZIP_BZIP2),
        "repeats.ods": packed({"content.xml": [repeats]}),
        "stray.xlsb": packed({"xl/worksheets/sheet1.bin": [far]}),
        "swollen.zip": packed({"manifest.json": [b"{}"], "files/data/a.csv": spaces}),
        "manifest.zip": packed({"manifest.json": spaces[:150]}),
        "run.parquet": run.getvalue(),
    }


@pytest.fixture(scope="module")
def said(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("the cap on memory is Linux's")
    folder = tmp_path_factory.mktemp("limits")
    for name, content in files().items():
        assert len(content) < 1_000_000
        (folder / name).write_bytes(content)
    variables = os.environ | {"PYTHONPATH": str(CHECKOUT)}
    output = subprocess.check_output([sys.executable, "-c", READER, folder], env=variables)
    return dict(line.split(": ", 1) for line in output.decode().splitlines())


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("lists.yaml", "repeat more than the limit of 100,000 values"),
        ("merges.yaml", "repeat more than the limit of 100,000 values"),
        ("itself.yaml", "an alias holds itself"),
        ("long.yaml", "over the limit of 5 MB"),
        ("swollen.xlsx", "unpacks to 300 MB, over the limit of 200 MB"),
        ("understated.xlsx", "cannot be read as a workbook: Bad CRC-32"),
        ("stray.xlsx", "row 1,048,576 and column 16,384; delete any stray cell"),
        ("strings.xlsx", "hold 1,280,000,000 characters"),
        ("entities.xlsx", "defines XML entities"),
        ("bzip2.xlsx", "another method"),
        ("repeats.ods", "span 9,000,000,000 cells"),
        ("stray.xlsb", "row 1,000,001 and column 16,001"),
        ("swollen.zip", "unpacks to 300 MB, over the limit of 200 MB"),
        ("manifest.zip", "manifest.json is over the limit of 10 MB"),
        ("run.parquet", "30,000,000 cells, over the limit"),
    ],
)
def test_it_is_refused_by_its_limit(said, file, message):
    assert message in said[file]


def test_ordinary_aliases_and_far_formats_are_read(tmp_path):
    (tmp_path / "params.yaml").write_text("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}\nc: *a")
    assert read_yaml(tmp_path / "params.yaml") == {
        "a": {"x": 1, "y": 2},
        "b": {"x": 1, "y": 3},
        "c": {"x": 1, "y": 2},
    }
    formatted = workbook((0, 0, "plan"), (1_048_575, 16_383, None))
    assert workbook_rows(formatted, "book", []) == {"S": [["plan"]]}
