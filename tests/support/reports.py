"""Companies to report on, made-up history for them, and reading their reports back."""

import copy
import json
import os
import re
import shutil
import subprocess
import zipfile
from functools import cache

import pypdfium2
import pytest
from filelock import FileLock
from python_calamine import CalamineWorkbook

from tests.support.company import Company

NAME = '=1+1 <script>alert(1)</script> #panic("x") *A* $b$ & _Life_'
PLAN = '=HYPERLINK("x") <img src=x> #h(1fr) @b'
GROUP = "<r><t>all</t></r>"
POLICY = "=SUM(1,2)"
STEPS = {
    "in_force": ("New business and exits", 0.9),
    "rates": ("Interest rates and spreads", -0.45),
    "assumptions": ("Assumptions", 0.5),
    "remainder": ("Remainder", 0.05),
}


def program(name):
    if not (path := shutil.which(name)):
        pytest.skip(f"{name} is not installed; .ci/run installs it")
    return path


def copied(company, folder):
    own = copy.deepcopy(company)
    own.root = shutil.copytree(company.root, folder / "copy")
    return own


def change_summary(company, **changes):
    path = company.root / "results" / "summary.json"
    path.write_text(json.dumps(company.result("summary.json") | changes), "utf-8")


def history(summary, name="2023"):
    """A prior year in which every reserve was 80% of today's, and a walk from it."""
    groups = copy.deepcopy(summary["groups"])
    for group in groups.values():
        group["policies"] -= 1
        for side in (group, group["before_reinsurance"]):
            for key in ("npr", "dr", "sr", "minimum_reserve"):
                side[key] = side[key] and round(0.8 * side[key], 2)
    start = sum(group["minimum_reserve"] for group in groups.values())
    before = sum(group["before_reinsurance"]["minimum_reserve"] for group in groups.values())
    prior = {
        "name": name,
        "valuation_date": "2023-12-31",
        "minimum_reserve": start,
        "minimum_reserve_before_reinsurance": before,
        "groups": groups,
    }
    moved = {
        p: g["minimum_reserve"] - groups[p]["minimum_reserve"] for p, g in summary["groups"].items()
    }
    steps = [
        {
            "step": step,
            "label": label,
            "change": share * sum(moved.values()),
            "by_product": {product: share * change for product, change in moved.items()},
        }
        for step, (label, share) in STEPS.items()
    ]
    walk = {"from": name, "start": start, "end": summary["minimum_reserve"], "steps": steps}
    return {"prior": prior, "walk": walk}


def pdf_pages(path):
    """Each page's text, with every run of white space as one space."""
    pages = (page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(path))
    return [re.sub(r"\s+", " ", text.replace("\ufffe", "-")) for text in pages]


def sheet_rows(path, name):
    return CalamineWorkbook.from_path(path).get_sheet_by_name(name).to_python(skip_empty_area=False)


def _without_results(path, copy):
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f>", source.read(name)))


def recalculated(paths, folder):
    """Copies of the workbooks whose every formula LibreOffice has worked out afresh."""
    command = program("localc")
    (folder / "bare").mkdir()
    for path in paths:
        _without_results(path, folder / "bare" / path.name)
        assert {row[-1] for row in sheet_rows(folder / "bare" / path.name, "Projection")[7:]} == {
            ""
        }
    options = [f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    options += ["--convert-to", "xlsx", "--outdir", folder / "done"]
    files = [folder / "bare" / path.name for path in paths]
    subprocess.run([command, *options, *files], check=True, capture_output=True, timeout=600)
    return [folder / "done" / path.name for path in paths]


def valued_sample(folders):
    """A copy of the small sample with all of its results, which one worker makes for all."""
    base = folders.getbasetemp()
    shared = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "valued-sample"
    with FileLock(f"{shared}.lock"):
        if not (shared / "results" / "summary.json").exists():
            Company(shared).run_to("summary")
    company = Company(folders.mktemp("valued"))
    shutil.copytree(shared / "results", company.root / "results")
    return company


def awkward_company(root):
    """One very profitable plan, no experience, a strict standard, and names that look like code."""
    company = Company(root, ["TERM20"])
    policies = company.read("inforce")
    premiums = 3 * policies["annual_premium"].astype(float)
    company.write("inforce", policies.assign(plan=PLAN, annual_premium=premiums))
    company.edit("inforce", 2, policy_id=POLICY)
    return company.set({
        "company.name": NAME,
        "plans": {PLAN: company.params["plans"]["TERM20"] | {"mortality_group": GROUP}},
        "files.experience": None,
        "risks": {"MortImpr": company.params["risks"]["MortImpr"]},
        "reserves.materiality": {"dollars": 1, "share": 0.0001},
    })  # fmt: skip


@cache
def valued_awkward(folder):
    return awkward_company(folder / "valued-awkward").run_to("summary")
