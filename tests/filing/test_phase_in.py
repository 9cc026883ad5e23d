"""The four reserves of VM-20 2.J, and the Life PBR Exemption."""

import json

import numpy as np
import pytest
from ruamel.yaml import YAML

from pbrlib import api
from pbrlib.sample import goes, market
from tests.support.company import Company, pbr
from tests.support.reports import copied

FILES = {"stochastic": "new.csv", "exclusion-test": "sixteen.csv"}
OPTIONS = [part for name, file in FILES.items() for part in (f"--{name}", file)]
TREATY = {"kind": "coinsurance", "plans": ["ULSG"], "share": 0.25, "allowance": [0.1]}


def with_files(company, year=2025):
    made = goes.scenario_files(np.array(market.CURVES[year]) / 100, 1, 40, 1200)
    for name, content in zip(FILES.values(), made, strict=True):
        (company.root / name).write_bytes(content)
    return company


def ulsg(company):
    return company.run_to("reserves").result("reserves/minimum.json")["groups"]["ulsg"]


@pytest.fixture(scope="module")
def opening(tmp_path_factory):
    company = Company(tmp_path_factory.mktemp("opening"), ["ULSG"], year=2025)
    return with_files(company.set({"reinsurance.q": TREATY}))


@pytest.fixture(scope="module")
def elected(opening):
    """The settings that the command prints."""
    found = opening.pbr("phase-in", "working", *OPTIONS)
    assert found.status == 0, found.err
    return YAML(typ="safe").load(found.out.partition("params.yaml:\n")[2])["phase_in"]


def test_the_four_reserves_are_those_of_two_whole_valuations(opening, elected, tmp_path):
    assert not (opening.root / "results").exists()
    company = copied(opening, tmp_path)
    old = ulsg(company)
    for key, name in zip(("stochastic_file", "exclusion_test_file"), FILES.values(), strict=True):
        (company.root / name).rename(company.root / "data" / name)
        company.set({f"scenarios.{key}": {"path": f"data/{name}", "layout": "goes"}})
    new = ulsg(company)
    for side in (lambda own: own, lambda own: own["before_reinsurance"]):
        four = [side(own)[name] for name in ("dr", "sr") for own in (new, old)]
        assert [
            side(elected["ulsg"])[key] for key in ("dr1", "dr2", "sr1", "sr2")
        ] == pytest.approx(four, abs=0.005)
        assert len(set(four)) == 4


def test_a_year_later_two_thirds_of_the_difference_is_held_back(elected, tmp_path):
    company = Company(tmp_path, ["ULSG"], year=2026).set({"reinsurance.q": TREATY})
    company.set({"reserves.additional_amounts.ulsg": 1e6})  # So that the SR binds.
    plain = ulsg(company)
    assert not (plain["sert_passes"] or plain["demonstration_passes"])
    amounts = elected["ulsg"] | {"scale": 0.9}
    company.set({"reserves.phase_in.ulsg": amounts}).run_to("reserves", "projection")
    phased = company.result("reserves/minimum.json")["groups"]["ulsg"]
    for side in (lambda own: own, lambda own: own["before_reinsurance"]):
        for name in ("dr", "sr"):
            held = 0.9 * (36 - 12) / 36 * (side(amounts)[f"{name}1"] - side(amounts)[f"{name}2"])
            assert side(phased)[name] == pytest.approx(side(plain)[name] - held, abs=0.02)


def test_it_needs_the_opening_date_s_valuation_and_scenarios(opening, tmp_path):
    earlier = with_files(Company(tmp_path / "earlier", ["ULSG"]))
    assert "needs the valuation of 2025-12-31" in earlier.pbr("phase-in", "working", *OPTIONS).err
    company = with_files(copied(opening, tmp_path), 2023)
    assert "start on 2025-12-31" in company.pbr("phase-in", "working", *OPTIONS).err
    (company.root / "new.csv").unlink()
    assert "no such file" in company.pbr("phase-in", "working", *OPTIONS).err


def test_a_change_for_the_new_scenarios_leaves_the_old_reserves_alone(opening, elected):
    changed = ["--set-new", "expenses.inflation=0.08", "--json"]
    found = json.loads(opening.pbr("phase-in", "working", *OPTIONS, *changed).out)["phase_in"][
        "ulsg"
    ]
    assert found["dr1"] > elected["ulsg"]["dr1"]
    assert (found["dr2"], found["sr2"]) == (elected["ulsg"]["dr2"], elected["ulsg"]["sr2"])


@pytest.mark.parametrize(
    ("premium", "group", "is_open"),
    [
        (299_999_999, None, True),
        (300_000_000, None, False),
        (10, 599_999_999, True),
        (10, 600_000_000, False),
    ],
)
def test_the_exemption_is_open_under_both_limits(tmp_path, premium, group, is_open):
    assert api.exemption(premium, group, tmp_path)["is_open"] is is_open
    said = pbr(
        "exemption",
        "--premium",
        premium,
        *["--group-premium", group] * bool(group),
        folder=tmp_path,
    )
    assert ("is open" in said.out, "is not open" in said.out) == (is_open, not is_open)


def test_the_exemption_never_covers_a_material_guarantee(company):
    assert "Exhibit 1" in company.pbr("exemption").err
    company.set({"filing.exemption": {"premium": 4e8, "only_conversions": True}})
    assert api.exemption(workspace=company.root)["is_open"]
    assert "(1.G.3): ULSG" in company.pbr("exemption").out
    company.set(
        {"reserves.exclusions.ulsg": {"stochastic": "ratio_test", "non_material_guarantee": True}}
    )
    assert not api.exemption(workspace=company.root)["barred"]
    assert "cannot be less" in company.pbr("exemption", "--group-premium", 5).err
