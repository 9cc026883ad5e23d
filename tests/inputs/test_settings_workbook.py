"""Plans and assumptions in a workbook."""

import json
import subprocess

import openpyxl
import pytest

from pbrlib.sample.company import small_mutual_files, soa_report_files
from pbrlib.settings.load import load_settings, read_settings
from pbrlib.store.stamps import stamps_of
from pbrlib.tasks.conversion import BOOK
from pbrlib.workspace.creation import write_files
from tests.support.company import Company, sample
from tests.support.reports import GROUP, PLAN, awkward_company, program
from tests.support.workspace import Workspace


def converted(company, form="workbook"):
    found = company.pbr("convert", form)
    assert found.status == 0, found.err
    return company


def cell_of(sheet, setting, heading):
    column = [cell.value for cell in sheet[2]].index(heading) + 1
    return sheet.cell([cell.value for cell in sheet["A"]].index(setting) + 1, column)


def edit(company, setting, heading, value):
    """Returns the cell's name."""
    book = openpyxl.load_workbook(company.root / BOOK)
    cell = cell_of(book["Assumptions" if heading == "Value" else "Plans"], setting, heading)
    cell.value = value
    book.save(company.root / BOOK)
    return cell.coordinate


@pytest.mark.parametrize("files", [sample, small_mutual_files, soa_report_files])
def test_every_stage_is_given_the_same_settings_there_and_back(tmp_path, files):
    write_files(tmp_path, files())
    company, path = Company.at(tmp_path), tmp_path / "params.yaml"
    before, text = stamps_of(tmp_path, load_settings(path)), path.read_bytes()
    for form in ("workbook", "yaml"):
        converted(company, form)
        assert ("\nplans:" in path.read_text("utf-8")) == (form == "yaml")
        after = stamps_of(tmp_path, load_settings(path))
        assert {k: json.loads(v) for k, v in after.items()} == {
            k: json.loads(v) for k, v in before.items()
        }
    assert [own.read_bytes() for own in tmp_path.glob("params.before-*")] == [text]
    assert not (tmp_path / BOOK).exists()


def test_the_results_are_the_same_bytes_even_once_it_is_saved_by_another_program(
    term_company, tmp_path
):
    def results():
        paths = (term_company.run_to("summary").root / "results").rglob("*.*")
        return {path: path.read_bytes() for path in paths}

    before = results()
    source = (converted(term_company).root / BOOK).rename(tmp_path / BOOK.split("/")[1])
    options = [f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    options += ["--convert-to", "xlsx", "--outdir", term_company.root / "data", source]
    subprocess.run([program("localc"), *options], check=True, capture_output=True, timeout=300)
    assert [path for path, content in results().items() if content != before[path]] == []
    assert BOOK not in term_company.pbr("check").err


@pytest.mark.parametrize(
    ("setting", "typed", "read"),
    [
        ("industry_lapse", "7%, 5%; 0.04", [0.07, 0.05, 0.04]),
        ("industry_lapse", 0.06, [0.06]),
        ("policy_fee", "$1,200", 1200),
        ("convertible", "Yes", True),
        ("convertible", False, False),
        ("age_basis", " anb ", "ANB"),
        ("mortality_group", "007", "007"),
        ("cash_values", "book", "book"),
    ],
)
def test_a_cell_is_read_as_people_type_it(term_company, setting, typed, read):
    edit(converted(term_company), setting, "TERM20", typed)
    assert read_settings(term_company.root / "params.yaml")["plans"]["TERM20"][setting] == read


@pytest.mark.parametrize(
    ("setting", "heading", "value", "said"),
    [
        ("expenses.premium_tax", "TERM20", 2.5, "write 2.5% as 0.025"),
        ("policy_fee", "TERM30", None, "is required"),
        ("industry_lapse", "TERM10", "0.07, lots", "valid number"),
        ("valuation_table", "TERM10", "2018_cso", "no such table set"),
        ("investments.reinvestment[2].years", "Value", -1, "greater than"),
        ("expenses.margin", "Value", "=1/20", "mend its formula"),
        ("expenses.margin", "Value", "[0.05", "left open"),
    ],
)
def test_an_error_names_its_sheet_and_cell(term_company, setting, heading, value, said):
    cell = edit(converted(term_company), setting, heading, value)
    sheet = "Assumptions" if heading == "Value" else "Plans"
    (line,) = (own for own in term_company.refusal().splitlines() if said in own)
    assert f"{BOOK}, sheet {sheet}, cell {cell}," in line


def test_nothing_in_it_is_passed_over(term_company):
    path = converted(term_company).root / BOOK
    book = openpyxl.load_workbook(path)
    book["Plans"]["K5"], book.create_sheet("Mine")["A1"], book.create_sheet("Notes")["A1"] = 1, 2, 3
    book["Assumptions"].append(["expenses.margin", None, 0.2])
    book.save(path)
    said = term_company.refusal()
    assert all(own in said for own in ("3 problems", "cell K5", "sheet Mine", "another row gives"))


def test_a_section_is_in_one_place(term_company):
    with (converted(term_company).root / "params.yaml").open("a") as file:
        file.write("expenses: {inflation: 0}\n")
    assert "params.yaml, setting expenses: is in data/" in term_company.refusal()
    assert "already" in term_company.pbr("convert", "workbook").err


def test_choices_are_in_lists_and_names_stay_text(tmp_path):
    sheet = openpyxl.load_workbook(converted(awkward_company(tmp_path)).root / BOOK)["Plans"]
    basis, group = (cell_of(sheet, name, PLAN) for name in ("age_basis", "mortality_group"))
    lists = [
        own.formula1 for own in sheet.data_validations.dataValidation if basis.coordinate in own
    ]
    assert lists == ['"ALB,ANB"']
    assert (group.value, sheet["C2"].data_type) == (GROUP, "s")


def test_a_changed_cell_shows_in_a_diff_and_is_sealed(tmp_path):
    workspace = Workspace.made(tmp_path / "own", 2023)
    for command in (["convert", "workbook"], ["run"], ["seal", "2023"]):
        workspace.pbr(*command)
    edit(workspace, "expenses.per_policy", "TERM20", 80)
    said = workspace.pbr("diff", "2023").out
    assert "plans.TERM20.expenses.per_policy: 50 -> 80" in said
    steps = {line.split()[0]: line.split()[-1] for line in said.splitlines() if line.strip()}
    assert (steps["Expenses"] != "0.00", steps["Remainder"]) == (True, "0.00")
