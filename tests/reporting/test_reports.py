"""The reports, read back as their readers would."""

import csv
import io
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pypdfium2
import pytest
from playwright.sync_api import sync_playwright

from pbrlib.assumptions.mortality import LIFE
from pbrlib.reporting.attention import RANKS
from pbrlib.reporting.exhibits import data, exclusion, modeled
from pbrlib.reporting.products import product_name
from pbrlib.reporting.vm31.draft import Draft
from pbrlib.reporting.vm31.outline import outline
from pbrlib.reserves.lapse_margins import directions_from
from pbrlib.stages.report import stored_results
from pbrlib.store.models import stored_assumptions, stored_segments
from pbrlib.tasks.explain import explain
from pbrlib.workspace.workflow import job_of
from tests.support.company import CHECKOUT
from tests.support.reports import (
    GROUP,
    NAME,
    PLAN,
    change_summary,
    copied,
    history,
    pdf_pages,
    program,
    sheet_rows,
    valued_awkward,
    valued_sample,
)

PDFS = ("pbr_actuarial_report.pdf", "demonstration.pdf")
FILED = ("vm20_supplement.xlsx", "vm31_templates.xlsx", "annual_statement.xlsx")
FILES = ("index.html", *PDFS, "assumptions.xlsx", *FILED)
WORDS = 'Ours: #strong[no] $x$ <b> _y_ \\ "é" // kept'


def usd(amount):
    return f"{'−' if amount < -0.5 else ''}${abs(amount):,.0f}"


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """Four products and two treaties, with a made-up prior year and some narrative."""
    company = valued_sample(tmp_path_factory)
    change_summary(company, **history(company.result("summary.json")))
    folder = company.root / "data" / "narrative"
    folder.mkdir()
    (folder / "B.1.txt").write_text(f"{WORDS}\r\n\r\nA second paragraph.", "utf-16")
    (folder / "demonstration.ulsg.txt").write_text("We propose nothing.", "utf-8")
    (folder / "B.6.txt").write_text(" \n", "utf-8")
    return company.run("report")


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    company = valued_awkward(tmp_path_factory.getbasetemp())
    return copied(company, tmp_path_factory.mktemp("awkward")).run("report")


def report(company, name):
    return company.root / "reports" / name


def text_of(company, name):
    return " ".join(pdf_pages(report(company, name)))


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"))


def opened(browser, company, width=1280, height=680):
    """The page, once it has loaded with no complaint and asked for nothing else."""
    page, events = browser.new_page(viewport={"width": width, "height": height}, offline=True), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda own: events.append(str(own)))
    page.on("request", lambda own: own.url.startswith("data:") or events.append(own.url))
    page.goto(report(company, "index.html").as_uri())
    assert events == [report(company, "index.html").as_uri()]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") == width
    return page


@pytest.mark.parametrize("size", [(1280, 680), (390, 780)], ids=["laptop", "phone"])
def test_the_first_screen_answers_the_four_questions(browser, sample, size):
    page, summary = opened(browser, sample, *size), sample.result("summary.json")
    for part in ("#reserve", "#movement", "#concerns", "#products td:nth-child(3) >> nth=-1"):
        box = page.locator(part).bounding_box()
        assert box["x"] + box["width"] <= size[0]
        assert box["y"] + box["height"] <= size[1]
    assert page.inner_text("#minimum-reserve") == usd(summary["minimum_reserve"])
    moved = summary["minimum_reserve"] - summary["prior"]["minimum_reserve"]
    assert f"+{usd(moved)}" in page.inner_text("#movement")
    assert "up 25.0%" in page.inner_text("#movement")
    assert f"{len(summary['stand_ins'])} stand-in inputs" in page.inner_text("#concerns")
    rows = [row.split("\t") for row in page.locator("#products tbody tr").all_inner_texts()]
    for row, (name, g) in zip(rows[:-1], summary["groups"].items(), strict=True):
        assert row[:3] == [product_name(name), usd(g["minimum_reserve"]), g["binding"].upper()]
        assert row[4:8] == [usd(g[key]) for key in ("npr", "deferred_premium", "dr", "sr")]


def test_every_figure_on_the_page_names_its_section_and_a_file_that_exists(browser, sample):
    page = opened(browser, sample)
    assert page.evaluate(
        "[...document.querySelectorAll('table, img')].every(e => e.closest('figure, #testing'))"
    )
    captions = page.locator("figure > figcaption").all_text_contents()
    assert len(captions) == page.locator("figure").count() > 50
    for caption in captions:
        rule, files = caption.split(" · ")
        assert re.search(r"VM-(20|31)", rule)
        assert all((sample.root / name).is_file() for name in files.split(", ")), caption
    for target in page.eval_on_selector_all("a", "all => all.map(a => a.getAttribute('href'))"):
        assert page.locator(target).count() if target[0] == "#" else report(sample, target).exists()
    assert set(sample.result("summary.json")["notices"]) <= set(
        page.locator(".notice").all_inner_texts()
    )


def test_the_page_prints_its_folded_tables_within_the_paper(browser, awkward):
    printed = pypdfium2.PdfDocument(opened(browser, awkward).pdf(format="Letter"))
    texts = [page.get_textpage() for page in printed]
    assert any("Delayed pop down, low equity" in text.get_text_range() for text in texts)
    assert max(text.get_rect(i)[2] for text in texts for i in range(text.count_rects())) < 580


def test_every_report_is_stamped_and_shows_the_summary_s_reserve(sample):
    summary, book = sample.result("summary.json"), report(sample, "assumptions.xlsx")
    texts = [report(sample, "index.html").read_text("utf-8"), str(sheet_rows(book, "Contents"))]
    for text in (*texts, *(pdf_pages(report(sample, name))[0] for name in PDFS)):
        for part in (
            "2024-12-31",
            f"pbrlib {summary['engine']}",
            summary["inputs_hash"],
            "synthetic",
            "stand-ins",
        ):
            assert part in text
    for name in PDFS:
        assert all(summary["inputs_hash"][:12] in page for page in pdf_pages(report(sample, name)))
        assert f"minimum reserve is {usd(summary['minimum_reserve'])}" in text_of(sample, name)
    groups, rows = summary["groups"].values(), sheet_rows(book, "Reserves")[5:10]
    assert [row[1] for row in rows] == [
        *(g["minimum_reserve"] for g in groups),
        summary["minimum_reserve"],
    ]
    assert [row[6:8] for row in rows[:4]] == [[g["dr"], g["sr"]] for g in groups]
    for key, label in (
        ("npr", "NPR"),
        ("dr", "DR"),
        ("sr", "SR"),
        ("minimum_reserve", "Minimum reserve"),
    ):
        for side, own in (("after", groups), ("before", [g["before_reinsurance"] for g in groups])):
            assert f"{label} {side} reinsurance {' '.join(usd(g[key]) for g in own)}" in text_of(
                sample, PDFS[0]
            )
    second = " ".join(usd(g["method2"]["reserve"]) for g in groups)
    assert f"Method 2 {second}" in text_of(sample, PDFS[1])


def test_high_level_results_set_this_year_beside_last_on_both_sides_of_reinsurance(sample):
    summary, text = sample.result("summary.json"), text_of(sample, PDFS[0])
    keys = ("minimum_reserve", "minimum_reserve_before_reinsurance")
    amounts = [usd(year[key]) for key in keys for year in (summary, summary["prior"])]
    assert f"Total VM-20 reserve {' '.join(amounts)}" in text
    assert "Policy count 120 116 120 116" in text
    policies = sample.read("inforce").astype({"face_amount": float})
    face, plan = policies["face_amount"], policies["plan"]
    kept = face.mask(plan.isin(["TERM10", "TERM20"]), face.clip(upper=500_000)).mask(
        plan == "TERM30", 0.75 * face
    )
    assert f"Face amount {usd(kept.sum())} {usd(kept.sum())} {usd(face.sum())}" in text
    for step in summary["walk"]["steps"]:
        assert re.search(rf"{step['label']}( \S+){{4}} \+?{re.escape(usd(step['change']))}", text)


def test_the_draft_keeps_vm31_s_order_and_its_page_numbers_are_true(sample):
    pages = pdf_pages(report(sample, PDFS[0]))
    places = [place.split(".") for place in outline()]
    assert places == sorted(places, key=lambda parts: [part.zfill(2) for part in parts])
    assert [sum(p[0] == part and len(p) == 2 for p in places) for part in "BCD"] == [6, 10, 15]
    page_of, page = {}, 2
    for place, item in outline().items():
        heading = f"{place}{'.' * (len(place) == 1)} {item.header}"
        while heading not in pages[page]:
            page += 1
        page_of[place] = page + 1
        if place.count(".") < 2:
            assert re.search(rf"{re.escape(heading)}[ .]+{page + 1}\b", pages[1]), heading

    text = " ".join(pages)
    marked = re.findall(r"For the actuary to write: item (\S+)", text)
    appendix = text[text.rindex("Appendix 1. What") : text.rindex("Appendix 2. Inputs")]
    assert re.findall(r" ([BCD]\.\d+(?:\.[a-z])?) [A-Z]", appendix) == marked
    assert all(
        f"{place} {outline()[place].header} {page_of[place]} " in appendix for place in marked
    )
    assert f"still to write {len(marked)} items" in pages[0]
    assert "B.1" not in marked
    assert "B.6" in marked, "a blank file leaves its item open"
    assert f"From the actuary {WORDS} A second paragraph." in text


@pytest.mark.parametrize("name", PDFS)
def test_no_text_in_a_pdf_is_under_ten_point_or_outside_its_margins(sample, awkward, name):
    for company in (sample, awkward):
        for page in pypdfium2.PdfDocument(report(company, name)):
            for text in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_TEXT]):
                assert text.get_font_size() * abs(text.get_matrix().a) >= 10
                left, _, right, _ = text.get_bounds()
                assert 62 < left <= right < 551


def test_no_item_of_the_draft_is_empty(sample, awkward):
    for company in (sample, awkward):
        draft = Draft.of(stored_results(job_of("report", company.root)), {})
        leaves = [p for p in outline() if not any(other.startswith(f"{p}.") for other in outline())]
        assert [p for p in leaves if not draft.drafted[p] and not draft.asks[p]] == []


def test_low_net_premiums_do_not_excuse_a_guarantee_or_a_product_with_an_sr(sample):
    results = stored_results(job_of("report", sample.root))
    for product in ("ulsg", "par_wl", "accum_ul"):
        results.groups[product]["net_premium_test_passes"] = True
    for product in ("ulsg", "par_wl"):
        results.groups[product]["sr"] = None
    shown = list(exclusion.outcomes(results).rows[-1][1:])
    assert shown == ["not open", "deemed to fail", "passes", "deemed to fail"]


def test_the_credibility_steps_in_the_draft_give_the_stored_credibility(sample):
    (pool,) = sample.result("assumptions/mortality_pools.csv").to_dict("records")
    m, sigma = map(float, re.search(r"all 5% 1\.96 (\S+) (\S+)", text_of(sample, PDFS[0])).groups())
    assert m == pytest.approx(pool["ae_amount"], abs=1e-6)
    assert 0.05 * m / (1.96 * sigma) == pytest.approx(pool["credibility"], rel=1e-4)


def test_each_product_s_demonstration_concludes_as_its_tests_do_and_is_unsigned(sample):
    text, tests = text_of(sample, PDFS[1]), sample.result("demonstration/tests.csv")
    chapters = re.findall(r"Conclusion (.*?)Signature of the appointed actuary Date", text)
    appendix = text.rpartition("Appendix: every method's verdicts")[2]
    assert (
        appendix.count(" fails: ") == text.count(" fails: ") == (tests["verdict"] == "fails").sum()
    )
    assert appendix.count("Method 2 passes: ") == len(
        tests.query("method == 'method2' and verdict == 'passes'")
    )
    groups = sample.result("summary.json")["groups"]
    for chapter, group in zip(chapters, groups.values(), strict=True):
        own = group["demonstration"]
        assert chapter.count("The company proposes") == 1
        if own["form"] == "long":
            method, count = own["proposal"].values()
            assert own["verdicts"][f"{method}_{count}"]["sr"] == "passes"
            assert f"with {count} scenarios meets both conditions" in chapter
    assert "5% is the company's choice" in text
    assert ["We propose nothing." in chapter for chapter in chapters] == [False, True, False, False]
    assert text.count("For the actuary to write") == 3


def listing(company, name):
    return pd.read_excel(report(company, "assumptions.xlsx"), name, header=4, engine="calamine")


def test_the_workbook_s_rates_are_those_that_the_kernels_are_given(sample):
    job = job_of("sensitivities", sample.root)
    assumptions = stored_assumptions(job)
    segments = {segment.product: segment for segment in stored_segments(job)}
    sheets = {
        n: listing(sample, n)
        for n in (
            "Mortality",
            "Improvement",
            "Lapses",
            "ULSG lapses",
            "Shock lapses",
            "Default costs",
        )
    }
    for name, directions in (
        ("Anticipated", None),
        ("Prudent", directions_from(job.frame("lapse_margins"))),
    ):
        basis = assumptions.basis(name.lower(), directions)
        own = sheets["Mortality"].assign(**{"Risk class": ""})
        lives = own.iloc[:, :6].set_axis(LIFE, axis=1)
        used = basis.mortality.rows(lives)[own.index, own["Policy year"] - 1]
        assert own[name].to_numpy() == pytest.approx(used)
        own = sheets["Improvement"]
        used = basis.improvement[
            own["Projection year"] - 1, 1 * (own["Sex"] == "F"), own["Attained age"]
        ]
        assert own[name].to_numpy() == pytest.approx(used)
        for plan, own in sheets["Lapses"].groupby("Plan"):
            assert own[name].to_numpy() == pytest.approx(basis.lapse[plan][own["Policy year"] - 1])

        policy, block = segments["ulsg"].policies.iloc[0], segments["ulsg"].direct(basis)
        own = sheets["ULSG lapses"].query(
            f"Sex == '{policy.sex}' and Smoker == '{policy.smoker}' "
            f"and `Issue age` == {policy.issue_age}"
        )
        monthly = block.without_value.rates[block.terms.policies.cell[0], own["Policy year"] - 1]
        assert len(own) > 20
        assert own[name].to_numpy() == pytest.approx(1 - (1 - monthly) ** 12)

        policies, block = segments["term"].policies, segments["term"].direct(basis)
        cell, level = block.terms.policies.cell, block.contracts.terms.level_years
        renewal = policies["face_amount"] * block.contracts.terms.renewal_rate[cell, level] + 75
        shocks = policies.assign(
            Plan=policies["plan"],
            jump=(renewal / policies["annual_premium"]).round(1),
            used=block.contracts.shock[cell, level],
        )
        both = shocks.merge(sheets["Shock lapses"].rename(columns={"New ÷ old premium": "jump"}))
        assert len(both) > 0
        assert both[name].to_numpy() == pytest.approx(both["used"].to_numpy())

        own = sheets["Default costs"]
        where = own["PBR credit rating"].to_numpy(), own["Weighted average life"].to_numpy(float)
        used = segments["term"].credit.default_costs(*where, 0.0, basis.default_margin)[:, -1]
        assert own[name].to_numpy() == pytest.approx(10_000 * used)


@pytest.mark.parametrize(
    "name", ["Mortality", "Improvement", "Lapses", "ULSG lapses", "Expenses", "Default costs"]
)
def test_in_the_workbook_the_margin_leads_from_the_anticipated_rate_to_the_prudent(sample, name):
    own = listing(sample, name)
    (heading,) = [column for column in own if column.startswith("Margin,")]
    added = own[heading] * (1 if heading.endswith("added") else own["Anticipated"])
    assert np.any(added != 0)
    assert (own["Anticipated"] + added).to_numpy() == pytest.approx(own["Prudent"].to_numpy())


def test_one_product_no_prior_year_a_negative_reserve_and_a_failed_demonstration(browser, awkward):
    summary, page = awkward.result("summary.json"), opened(browser, awkward, 390, 780)
    ((_, term),) = summary["groups"].items()
    assert term["dr"] < 0
    assert usd(term["dr"]) in page.inner_text("#products")
    assert "No earlier valuation" in page.inner_text("#movement")
    assert "sampling error" not in page.inner_text("#concerns"), "an SR of 0 has none"
    draft, demonstration = (text_of(awkward, name) for name in PDFS)
    assert f"DR after reinsurance {usd(term['dr'])}" in draft
    assert f"Total VM-20 reserve {usd(summary['minimum_reserve'])} none sealed" in draft
    assert "Not applicable: the reserve takes no credit for reinsurance." in draft
    assert term["demonstration"]["verdicts"]["method1_30"]["fully_stochastic"] == "fails"
    assert "Method 1 with 30 scenarios fails: " in demonstration
    for text in (page.inner_text("body"), draft, demonstration):
        assert not re.search(r"\b(nan|None|inf)\b(?!\.)", text)


def test_users_text_is_shown_as_typed(browser, awkward):
    page = opened(browser, awkward)
    assert page.inner_text("h1") == f"{NAME} (synthetic data)"
    assert PLAN in page.text_content("body")
    assert page.locator("img:not([src^='data:'])").count() == 0
    ours = (CHECKOUT / "pbrlib/reporting/templates/tables.js").read_text("utf-8").strip()
    assert [own.strip() for own in page.locator("script").all_text_contents()] == [ours]
    for name in PDFS:
        assert NAME in text_of(awkward, name)
        assert f"Plan {PLAN}" in text_of(awkward, name)
    book = openpyxl.load_workbook(report(awkward, "assumptions.xlsx"))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {f"{NAME} (synthetic data)", PLAN, GROUP} <= {cell.value for cell in cells}
    assert not any(cell.data_type == "f" for cell in cells)


def test_no_csv_result_holds_a_formula(awkward):
    texts = [path.read_text("utf-8") for path in (awkward.root / "results").rglob("*.csv")]
    cells = {cell for text in texts for row in csv.reader(io.StringIO(text)) for cell in row}
    assert f"'{PLAN}" in cells
    assert [cell for cell in cells if re.match(r"[=+@]|-(?!\d)", cell)] == []


def test_another_process_folder_and_locale_give_the_same_bytes(awkward, tmp_path):
    root = shutil.copytree(
        awkward.root, tmp_path / "else where", ignore=shutil.ignore_patterns("reports")
    )
    code = (
        "import pathlib, pbrlib.workspace.workflow as w; w.run_stages(pathlib.Path(), ['report'])"
    )
    changes = {"TZ": "Asia/Tokyo", "LC_ALL": "C", "PYTHONHASHSEED": "7", "SOURCE_DATE_EPOCH": "5"}
    environment = os.environ | changes | {"PYTHONPATH": str(CHECKOUT)}
    subprocess.run([sys.executable, "-c", code], cwd=root, env=environment, check=True)
    for name in FILES:
        assert (root / "reports" / name).read_bytes() == report(awkward, name).read_bytes(), name


def test_a_prior_year_with_no_walk_says_how_to_make_one(awkward, sample, tmp_path):
    company = copied(awkward, tmp_path)
    prior = history(sample.result("summary.json"), "year end")["prior"]
    change_summary(company, prior=prior)
    page = report(company.run("report"), "index.html").read_text("utf-8")
    assert "pbr diff &#39;year end&#39;" in page
    assert "pbr diff" not in text_of(company, PDFS[0]), "a filing shows no command"
    assert usd(-prior["groups"]["ulsg"]["minimum_reserve"]) in page, "a product that has gone"


def test_a_waiver_is_shown_beside_the_check_that_failed(awkward):
    results = stored_results(job_of("report", awkward.root))
    findings = results.frames["findings"].assign(waiver="", passed=True, stops_seal=False)
    findings.loc[[1, 2], "passed"] = False
    findings.loc[1, "stops_seal"] = True
    findings.loc[2, "waiver"] = "Agreed with the auditor"
    results.frames["findings"] = findings
    rows = data.findings(results).rows
    assert [(row[0], row[-1]) for row in rows[:3]] == [
        ("failed", ""),
        ("failed, waived", "Agreed with the auditor"),
        ("passed", ""),
    ]
    assert data.failed_checks(results) == (1, 1)


def test_a_standard_error_beyond_the_materiality_standard_needs_attention(awkward):
    results = stored_results(job_of("report", awkward.root))
    for error, named in ((99.0, []), (101.0, ["Term"])):
        results.values["summary"]["groups"]["term"] |= {"sr": 1e6, "sr_standard_error": error}
        assert modeled.imprecise(results) == named


@pytest.mark.parametrize("size", [(1280, 680), (390, 780)], ids=["laptop", "phone"])
def test_the_keyboard_goes_from_the_total_to_a_policy_s_projection(browser, sample, size):
    page, listing = opened(browser, sample, *size), sample.result("policy_listing.csv")
    largest = listing.loc[listing["face_amount"].where(listing["plan"] == "ULSG").idxmax()]
    plan = page.locator("details.fold", has=page.locator("> summary", has_text="ULSG:"))
    own = listing[listing["plan"] == "ULSG"]
    assert (
        plan.inner_text().strip() == f"ULSG: {usd(own['reserve'].sum())}, for {len(own)} policies"
    )
    plan.locator("> summary").press("Enter")
    for _ in range(40):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.textContent").startswith(
            f"{largest['issue_year']}:"
        ):
            break
    page.keyboard.press("Enter")
    policies, trace = (own.inner_text() for own in plan.locator("details[open] table").all())
    first = policies.strip().splitlines()
    assert any(
        row.startswith(f"Row {largest.name + 2}\t") and row.endswith(usd(largest["reserve"]))
        for row in first
    )
    assert trace.split()[-1] == usd(explain(sample.root, largest["policy_id"]).trace.value)
    assert page.evaluate("document.documentElement.scrollWidth") == size[0]
    assert largest["policy_id"] not in page.content()


def test_a_table_sorts_by_its_figures_and_keeps_its_total_last(browser, sample):
    table = opened(browser, sample).locator("table[aria-label$='by plan']")
    reserves = sample.result("policy_listing.csv").groupby("plan")["reserve"].sum()
    rising = list(reserves.sort_values().index)
    for order in (rising, rising[::-1], list(reserves.index)):
        table.get_by_role("button", name="Reserve", exact=True).press("Space")
        assert table.locator("td:first-child").all_inner_texts() == [*order, "Total"]


def test_each_table_downloads_with_its_cents_and_no_formula(browser, awkward):
    page = opened(browser, awkward)
    assert page.locator(".download").count() == page.locator("table").count()
    with page.expect_download() as saving:
        page.locator(".download[aria-label$='by plan']").press("Enter")
    _, plan, whole = csv.reader(io.StringIO(saving.value.path().read_text("utf-8-sig")))
    assert plan[0] == f"'{PLAN}"
    assert float(whole[-1]) == pytest.approx(
        awkward.result("summary.json")["minimum_reserve"], abs=0.005
    )


def test_every_notice_is_ranked_and_says_what_to_do(browser, sample):
    page = opened(browser, sample)
    ranks, said = (page.locator(f"#notices {tag}").all_inner_texts() for tag in ("h3", "li"))
    assert ranks[0] == "Before you file"
    assert ranks == [rank for rank in RANKS if rank in ranks]
    assert all(
        any(notice in own for own in said) for notice in sample.result("summary.json")["notices"]
    )
    assert all(len(own.partition("To do:")[2]) > 10 for own in said)
    assert "stand-ins" in said[1]
