"""pbr explain: its figures against the valuation's, and its formulas against the kernels."""

import re
import shutil

import numpy as np
import openpyxl
import pytest

from pbrlib.projection.flows import FLOWS, SELDOM
from pbrlib.reporting.explain.formulas import evaluator, spreadsheet_text
from pbrlib.reporting.explain.model import Worked
from pbrlib.reporting.explain.months import LABELS
from pbrlib.reporting.explain.spreadsheet import as_workbook
from pbrlib.tasks.explain import explain
from tests.support.company import PRODUCTS, Company, pbr
from tests.support.explained import explain_all
from tests.support.reports import (
    NAME,
    PLAN,
    POLICY,
    recalculated,
    sheet_rows,
    valued_awkward,
    valued_sample,
)
from tests.support.variety import varied_company


@pytest.fixture(scope="module")
def company(tmp_path_factory):
    return valued_sample(tmp_path_factory)


def a_policy(company, product):
    """The oldest at issue, whose projection is short."""
    policies = company.result("policy_reserves.csv").assign(
        age=company.read("inforce")["issue_age"]
    )
    return policies[policies["product"] == product].sort_values("age", kind="stable").iloc[-1]


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    """Two random policies of each of many plans, in a scenario where every risk varies."""
    return explain_all(varied_company(tmp_path_factory.mktemp("varied"), seed=9, each=2).model())


@pytest.mark.parametrize("product", PRODUCTS)
def test_the_policies_traces_add_up_to_their_block_s_projection(varied, product):
    explanations, runs = varied
    traces = [e.trace for e in explanations if e.stored["product"] == product]
    for name in FLOWS:
        summed = np.zeros(runs[product].earned_rate.shape[1])
        for trace in traces:
            summed[: len(trace.months)] += trace.months[name]
        assert summed == pytest.approx(runs[product].flows[name][0], rel=1e-9, abs=1e-6), name
    assert sum(t.value for t in traces) == pytest.approx(runs[product].present_value()[0], abs=1e-3)


def test_each_month_s_lives_follow_from_its_exits(varied):
    for e in varied[0]:
        months = e.trace.months
        left = 1 - (months["deaths"] + months["lapses"] + months["maturities"]).cumsum()
        assert months["lives"].to_numpy() == pytest.approx(left.to_numpy(), abs=1e-12)
        assert np.flatnonzero(months["lives"] == 0).tolist() == [len(months) - 1]


def test_the_formulas_match_the_kernels_for_every_kind_of_policy(varied):
    reached = set()
    for e in varied[0]:
        grid, plan = e.roll_forward, e.stored["plan"]
        assert max(grid.results["gap"]) < 0.005, plan
        assert grid.results["value"][-1] == pytest.approx(e.trace.value, abs=0.005), plan
        names = [step.name for step in (*grid.steps, *e.npr)]
        assert len(set(names)) == len(names)
        reached |= {name for name, values in grid.results.items() if any(values)}
    rare = {"shock_lapses", "exhausted", "overloaned", "for_shadow", "holds", "deposit", "ending"}
    assert {*LABELS, *rare} - {*SELDOM} <= reached


def test_the_npr_s_steps_lead_to_the_stored_reserve(varied):
    for e in varied[0]:
        for key in ("npr_before_floor", "npr"):
            assert e.npr_values[key] == pytest.approx(e.stored[key], abs=0.011), e.stored["plan"]
        for key in ("basic_reserve", "guarantee_reserve", "alternative_minimum", "funding_ratio"):
            if key in e.npr_values:
                assert key in {step.name for step in e.npr if isinstance(step, Worked)}
                assert e.npr_values[key] == pytest.approx(e.stored[key], abs=0.011)
        if "terminal" in (results := e.by_year.results):
            assert results["terminal"] == pytest.approx(results["kernel_terminal"], abs=1e-5)


def column(rows, name):
    """Of a sheet whose sixth row holds the columns' names."""
    return np.array([row[rows[5].index(name)] for row in rows[7:]], dtype=float)


def check_workbook(path, e):
    rows, months = sheet_rows(path, "Projection"), e.trace.months
    for name in LABELS:
        if name in rows[5]:
            tolerance = 1e-10 if name == "lives" else 0.005
            assert column(rows, name) == pytest.approx(months[name].to_numpy(), abs=tolerance), name
    front = {row[0]: row[1:4] for row in sheet_rows(path, "Policy") if row}
    assert front["Present value of net outgo"][0] == pytest.approx(e.trace.value, abs=0.005)
    assert front["Net premium reserve"][0] == pytest.approx(e.stored["npr"], abs=0.011)
    assert front["Share of the minimum reserve"][0] == pytest.approx(e.stored["reserve"], abs=0.011)
    assert 0 <= front["Largest difference in any month"][2] < 0.005
    if "opening" in e.years:
        terminal = column(sheet_rows(path, "Years")[: 7 + len(e.years)], "terminal")
        assert terminal == pytest.approx(e.years["opening"].to_numpy(), abs=0.005)


def test_libreoffice_recalculates_each_product_s_workbook_to_the_kernel_s_figures(
    company, varied, tmp_path
):
    explained = {p: explain(company.root, a_policy(company, p)["policy_id"]) for p in PRODUCTS}
    explained["minimum"] = next(e for e in varied[0] if e.stored["plan"] == "CUMUL_minimum")
    paths = [tmp_path / f"{name}.xlsx" for name in explained]
    for path, e in zip(paths, explained.values(), strict=True):
        path.write_bytes(as_workbook(e))

    # The formulas are live: doubling a term policy's face amount doubles its claims.
    edited = openpyxl.load_workbook(paths[0])
    ((sheet, cell),) = edited.defined_names["face_"].destinations
    edited[sheet][cell].value *= 2
    edited.save(tmp_path / "edited.xlsx")
    assert all(str(c.value).startswith("=") for c in edited["Projection"][20][3:])

    *done, doubled = recalculated([*paths, tmp_path / "edited.xlsx"], tmp_path)
    for path, e in zip(done, explained.values(), strict=True):
        check_workbook(path, e)
    claims = explained["term"].trace.months["death_benefits"].to_numpy()
    assert column(sheet_rows(doubled, "Projection"), "death_benefits") == pytest.approx(2 * claims)


def test_a_workbook_holds_its_results_for_a_viewer_that_does_not_calculate(company, tmp_path):
    policy = a_policy(company, "term")["policy_id"]
    assert company.pbr("explain", policy, "--out", tmp_path / "a.xlsx").status == 0
    e = explain(company.root, policy)
    check_workbook(tmp_path / "a.xlsx", e)
    assert (tmp_path / "a.xlsx").read_bytes() == as_workbook(e)


def test_the_policies_values_add_up_to_the_dr(tmp_path):
    company = Company(tmp_path, ["TERM10", "TERM30"])
    policies = company.read("inforce").groupby("plan").head(2)
    policies.iloc[::2, policies.columns.get_loc("annual_premium")] = "9000"
    company.write("inforce", policies)
    treaty = {"kind": "coinsurance", "plans": ["TERM30"], "share": 0.4, "allowance": [0.1]}
    company.set({"reinsurance.some": treaty, "investments.pimr": {"term": 500}})
    company.set({"files.experience": None, "risks": {}})
    company.run_to("summary")
    explained = [explain(company.root, policy) for policy in policies["policy_id"]]
    total = sum(e.trace.value_after_coinsurance for e in explained)
    assert total - 500 == pytest.approx(
        company.result("summary.json")["groups"]["term"]["dr"], abs=0.01
    )
    assert {len(e.notes) for e in explained} == {1, 2}, "only some lose their post-level period"
    assert all(max(e.roll_forward.results["gap"]) < 0.005 for e in explained)


@pytest.mark.parametrize(
    ("product", "scenario", "named"),
    [
        ("term", "sert:3", "scenario 3 (pop down, high equity), on anticipated"),
        ("ulsg", "sr:40", "The SR's scenario 40, on prudent"),
        ("par_wl", "stochastic:7", "Fully stochastic scenario 7"),
        (
            "accum_ul",
            "representative:6",
            "(Interest, pop to percentile 88), on the central estimate",
        ),
    ],
)
def test_the_terminal_shows_the_npr_and_a_chosen_scenario(company, product, scenario, named):
    policy = a_policy(company, product)
    result = company.pbr("explain", policy["policy_id"], "--scenario", scenario, "--months", 5)
    assert (result.status, result.err) == (0, "")
    assert named in result.out
    assert re.search(rf"Net premium reserve +{policy['npr']:,.2f}\n", result.out)
    assert re.search(rf"minimum reserve +{policy['reserve']:,.2f}\n", result.out)
    assert re.findall(r"(?m)^ +(\d+) +\d+ +\d+ +[01]\.\d{6}", result.out) == [*"12345"]
    assert "synthetic" in result.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nobody"], "no policy in force has this id"),
        (["syn-b0000002"], "did you mean 'SYN-B0000002'?"),
        (["SYN-B0000002", "--scenario", "12"], "a scenario is dr, sert:N"),
        (["SYN-B0000002", "--scenario", "sert:17"], "they run from 1 to 16"),
        (["SYN-B0000002", "--scenario", "sr:0"], "they run from 1 to 40"),
        (["SYN-B0000002", "--out", "a.csv"], "ends in .xlsx"),
        (["SYN-B0000002", "--out", "no/a.xlsx"], "cannot write"),
    ],
)
def test_bad_arguments_are_refused(company, arguments, message):
    result = company.pbr("explain", *arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_it_needs_results(tmp_path):
    assert "no params.yaml" in pbr("explain", "1", folder=tmp_path).err
    result = Company(tmp_path).pbr("explain", "1")
    assert result.status == 2
    assert "make it with: pbr run" in result.err


def test_changed_inputs_draw_a_warning_and_changed_results_a_refusal(company, tmp_path):
    root = shutil.copytree(company.root, tmp_path / "copy")
    for name, old, new in (
        ("params.yaml", "Sample Life", "Other"),
        ("data/inforce.csv", "375000", "1"),
    ):
        (root / name).write_text((root / name).read_text("utf-8").replace(old, new), "utf-8")
    result = pbr("explain", "SYN-B0000002", folder=root)
    assert result.status == 0
    assert "params.yaml has changed" in result.err
    assert "data/inforce.csv has changed" in result.err

    rates = company.result("assumptions/lapse_rates.csv").assign(anticipated=0.3)
    rates.to_csv(root / "results/assumptions/lapse_rates.csv", index=False)
    result = pbr("explain", "SYN-B0000002", folder=root)
    assert (result.status, result.out) == (2, "")
    assert "bring them up to date" in result.err


def test_users_text_stays_text_in_the_workbook(tmp_path_factory, tmp_path):
    company = valued_awkward(tmp_path_factory.getbasetemp())
    assert company.pbr("explain", POLICY, "--out", tmp_path / "a.xlsx").status == 0
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "a.xlsx")["Policy"] for cell in row]
    assert {POLICY, PLAN, f"{NAME} (synthetic data)"} <= {
        c.value for c in cells if c.data_type == "s"
    }


@pytest.mark.parametrize(
    ("formula", "text", "value"),
    [
        ("a - (b - 1)", "a - (b - 1)", 6),
        ("a / (b * 2)", "a / (b * 2)", 8 / 6),
        ("(a + 1) ** (1 / 2) - 1", "(a + 1) ^ (1 / 2) - 1", 2),
        ("a ** 1 ** 2", "a ^ (1 ^ 2)", 8),
        ("1 if a > b and b == 3 else a / 0", "IF(AND(a > b, b = 3), 1, a / 0)", 1),
        ("max(abs(b - a), min(a, b))", "MAX(ABS(b - a), MIN(a, b))", 5),
    ],
)
def test_a_formula_s_text_and_value(formula, text, value):
    assert spreadsheet_text(formula, str) == text
    assert evaluator(formula)({"a": 8.0, "b": 3.0}) == pytest.approx(value)
