"""The 2026 sample on imported files, and each filed exhibit tied to the summary."""

import re

import numpy as np
import pandas as pd
import pytest

from pbrlib.reporting.exhibits.holdings import duration
from pbrlib.scenarios.files import read_stored
from pbrlib.scenarios.rates import TWENTY_YEAR
from tests.support.company import Company
from tests.support.reports import change_summary, copied, history, pdf_pages, sheet_rows

LINES = {"term": 1, "ulsg": 2, "par_wl": 4, "accum_ul": 5}
PDFS = ("pbr_actuarial_report.pdf", "demonstration.pdf")


@pytest.fixture(scope="module")
def filed(tmp_path_factory):
    """Whole life is excluded from both modeled reserves, and accumulation UL from the SR."""
    return (
        Company(tmp_path_factory.mktemp("filed"), year=2026)
        .set({
            "reserves.exclusions.par_wl": {"stochastic": "ratio_test", "deterministic": True},
            "reserves.exclusions.accum_ul": {"stochastic": "certification", "last_shown": "2026-06-30"},
        })
        .run()
    )  # fmt: skip


def rows_of(company, book, sheet):
    return sheet_rows(company.root / "reports" / f"{book}.xlsx", sheet)


def by_line(company, sheet):
    rows = rows_of(company, "vm20_supplement", sheet)
    return {row[0].split()[0]: row[1:] for row in rows if re.match(r"\d\.", str(row[0]))}


def sides(summary):
    for product, after in summary["groups"].items():
        yield f"1.{LINES[product]}", after, after
        yield f"3.{LINES[product]}", after["before_reinsurance"], after


def test_imported_files_pass_the_check_and_are_called_stand_ins(filed):
    summary = filed.result("summary.json")
    assert not filed.failed()
    assert not summary.get("superseded_scenarios")
    assert {"data/goes_sert.csv", "data/goes_stochastic.csv", "data/treasury.csv"} <= {
        str(own).split()[0].rstrip(":") for own in summary["stand_ins"]
    }


def test_the_imported_scenarios_are_the_ones_projected(filed):
    for stored, file in (("stochastic", "stochastic"), ("exclusion_test", "sert")):
        found = read_stored(filed.root / f"results/scenarios/{stored}.parquet").yields
        given = pd.read_csv(filed.root / f"data/goes_{file}.csv", nrows=len(found) * 1201)
        (column,) = (name for name in given if re.search(r"(?i)ust.*\b20\b|20.?y", name))
        assert found[:, :, TWENTY_YEAR].ravel() == pytest.approx(given[column], abs=1e-7)


def test_every_method_moves_with_the_imported_rates(filed, tmp_path):
    """Lower yields after the start raise the reserve of a guarantee, however it is found."""
    company = copied(filed, tmp_path)
    for name in ("goes_stochastic", "goes_sert"):
        rows = pd.read_csv(path := company.root / f"data/{name}.csv", nrows=40 * 1201)
        rows.loc[rows.iloc[:, 1] > 0, rows.columns[2:12]] *= 0.6
        rows.to_csv(path, index=False)
    then, now = (
        own.result("summary.json")["groups"]["ulsg"] for own in (filed, company.run_to("summary"))
    )
    for figure in (
        lambda g: g["dr"],
        lambda g: g["sr"],
        lambda g: g["method2"]["reserve"],
        lambda g: g["fully_stochastic"],
    ):
        assert figure(now) > 1.05 * figure(then) > 0
    assert now["sert_ratio"] != then["sert_ratio"]
    assert now["npr"] == then["npr"]


def test_part_1a_is_the_summary_s(filed):
    summary, lines = filed.result("summary.json"), by_line(filed, "Part 1A")
    for line, own, _ in sides(summary):
        assert lines[line][1] == pytest.approx(own["minimum_reserve"], abs=0.011)
    net, gross = summary["minimum_reserve"], summary["minimum_reserve_before_reinsurance"]
    assert gross > net
    assert [lines[n][1] for n in ("2.", "4.", "5.")] == pytest.approx(
        [net, gross, gross - net], abs=0.03
    )
    assert lines["2."][0] == "not sealed"
    assert lines["1.1"][2] == pytest.approx(summary["groups"]["term"]["deferred_premium"], abs=0.01)


def test_part_1b_puts_each_product_in_the_section_of_its_exclusions(filed):
    summary, lines = filed.result("summary.json"), by_line(filed, "Part 1B")
    assert [(g["dr"] is None, g["sr"] is None) for g in summary["groups"].values()] == [
        (False, False), (False, False), (True, True), (False, True)
    ]  # fmt: skip
    for line, own, g in sides(summary):
        face = g["retained_face_amount" if line[0] == "1" else "face_amount"] / 1000
        held = [own[key] for key in ("npr", "dr", "sr") if own[key] is not None]
        first = {3: 0, 2: 5, 1: 9}[len(held)]
        wanted = np.zeros(12)
        wanted[first : first + len(held) + 2] = [*held, g["policies"], face]
        assert lines[line] == pytest.approx(wanted, abs=0.011)


@pytest.mark.parametrize("day", ["2025-12-31", "2026-09-30"])
def test_last_year_s_column_is_the_year_end_s_and_no_other_seal_s(filed, tmp_path, day):
    company = copied(filed, tmp_path)
    prior = history(company.result("summary.json"))["prior"] | {"valuation_date": day}
    change_summary(company, prior=prior)
    found = by_line(company.run("report"), "Part 1A")["2."][0]
    assert found == (pytest.approx(prior["minimum_reserve"]) if "2025" in day else "not sealed")


def test_exhibit_5_adds_up_to_the_reserve(filed):
    summary = filed.result("summary.json")
    rows = [row[:3] for row in rows_of(filed, "annual_statement", "Exhibit 5") if row[0].isdigit()]
    amounts = {line: amount for line, _, amount in rows}
    npr = sum(g["before_reinsurance"]["npr"] for g in summary["groups"].values())
    assert sum(row[2] for row in rows if "VM-20NPR" in row[1]) == pytest.approx(npr, abs=1)
    assert sum(row[2] for row in rows if "VM-20" in row[1]) == pytest.approx(amounts["0199997"])
    assert [amounts["0199997"], amounts["0199999"], amounts["9999999"]] == pytest.approx(
        [summary["minimum_reserve_before_reinsurance"], *[summary["minimum_reserve"]] * 2], abs=1
    )
    assert any(
        re.fullmatch(r"2017 CSO A[NL]B 3\.00% VM-20NPR, 2021 to 2024", row[1]) for row in rows
    )


def test_the_listing_has_every_policy_with_its_tax_reserve(filed):
    listing, reserves = filed.result("policy_listing.csv"), filed.result("policy_reserves.csv")
    assert sorted(listing["policy_id"]) == sorted(filed.read("inforce")["policy_id"])
    assert listing["reserve"].tolist() == reserves["reserve"].tolist()
    seen = set()
    for own in listing.to_dict("records"):
        reserve, cash = own["reserve_before_reinsurance"], own["cash_value"]
        seen.add(by_cash := cash > 0.9281 * reserve)
        wanted = min(cash, reserve) if by_cash else 0.9281 * reserve
        assert own["tax_reserve_before_reinsurance"] == pytest.approx(wanted, abs=0.0051)
    assert seen == {True, False}

    header, *rows = (
        row for row in rows_of(filed, "annual_statement", "By plan and issue year") if row[2]
    )
    table = pd.DataFrame(rows[:-1], columns=header).set_index(["Plan", "Issue year"])
    policies = filed.read("inforce").assign(year=lambda own: own["issue_date"].str[:4].astype(int))
    assert table["Policies"].to_dict() == policies.groupby(["plan", "year"]).size().to_dict()
    assert table["Reserve"].sum() == pytest.approx(
        filed.result("summary.json")["minimum_reserve"], abs=1
    )
    assert table["Tax reserve"].sum() == pytest.approx(listing["tax_reserve"].sum(), abs=0.05)


def test_the_templates_describe_the_files(filed):
    policies = filed.read("inforce").astype({"face_amount": float})
    rows = [row for row in rows_of(filed, "vm31_templates", "Template A") if ": " in row[1]]
    assert {row[1].split(": ")[1]: row[5:7] for row in rows} == {
        plan: [len(own), own["face_amount"].sum()] for plan, own in policies.groupby("plan")
    }
    studies = [row for row in rows_of(filed, "vm31_templates", "Template C") if row[3] == 2027]
    assert [row[0] for row in studies] == ["Mortality"] * 3 + ["Lapses"] * 3
    study = filed.params["study"]
    assert {row[4] for row in studies} == {f"{study['start'][:4]} to {study['end'][:4]}"}


def test_the_16_reserves_give_the_ratio_on_both_sides(filed):
    tests = filed.result("projection/exclusion_test.csv")
    shown = [cell for row in rows_of(filed, "vm31_templates", "Ratio test") for cell in row]
    for product, g in filed.result("summary.json")["groups"].items():
        for column, own in (
            ("reserve", g),
            ("reserve_before_reinsurance", g["before_reinsurance"]),
        ):
            found = tests.loc[tests["product"] == product, column].to_numpy()
            ratio = (np.delete(found, 8).max() - found[8]) / own["sert_benefits"]
            assert ratio == pytest.approx(own["sert_ratio"], abs=1e-6)
            assert all(pytest.approx(reserve, abs=0.005) in shown for reserve in found)


def test_no_filing_page_shows_a_command(filed):
    texts = [page for name in PDFS for page in pdf_pages(filed.root / "reports" / name)]
    assert [found for text in texts for found in re.findall(r".{30}\bpbr [a-z].{20}", text)] == []
    assert f"${filed.result('summary.json')['minimum_reserve']:,.0f}" in " ".join(texts)


def test_the_stand_in_generator_fails_the_check_in_any_year(term_company):
    failed = term_company.set({"scenarios.generator": "stand_in"}).failed()["scenarios.generator"]
    assert failed["stops_seal"]
    assert "the stand-in generator" in failed["observed"]


def test_the_duration_of_a_level_annuity():
    """Of 20 yearly payments at 5%, in arrears: 1.05/0.05 - 20/(1.05^20 - 1). Ours come at mid-year."""
    cash, book = np.append(np.ones(20), 0), np.zeros(21)
    book[0] = (1 - 1.05**-20) / 0.05 * 1.05**0.5
    assert duration(book, cash) == pytest.approx(21 - 20 / (1.05**20 - 1) - 0.5)
