"""pbr init --from: what it guesses is right, and what it cannot know is left open."""

import json
import shutil

import pandas as pd
import pytest
from ruamel.yaml import YAML

from pbrlib.drafting.workspace import drafted
from pbrlib.sample.company import small_mutual_files
from pbrlib.settings.places import OPEN, leaves
from pbrlib.workspace.creation import write_files
from tests.support.company import CHECKOUT, TERM, Company, pbr

EXPORTS = CHECKOUT / "pbrlib/sample/small_mutual"
THEIRS = {
    "policy_id": "Pol No",
    "plan": "Product Code",
    "issue_date": "Date of Issue",
    "issue_age": "AgeAtIssue",
    "sex": "Gender",
    "smoker": "Tobacco Status",
    "face_amount": "Sum Assured",
    "annual_premium": "ANN_PREM",
    "premium_mode": "Pay Freq",
}


def read(text):
    return YAML(typ="safe", pure=True).load(text)


def settings_of(*paths):
    return read(drafted(paths).files["params.yaml"])


@pytest.fixture(scope="module")
def mutual(tmp_path_factory):
    root = tmp_path_factory.mktemp("mutual") / "own"
    found = pbr("init", root, "--from", *sorted(EXPORTS.iterdir()))
    assert found.status == 0, found.err
    return root, found.out, read((root / "params.yaml").read_text("utf-8"))


@pytest.fixture(scope="module")
def finished():
    return read(small_mutual_files()["params.yaml"])


def test_the_small_mutual_s_mapping_is_its_own_or_open(mutual, finished):
    draft, known = (own["files"]["inforce"] for own in (mutual[2], finished))
    assert draft["columns"] == {k: v for k, v in known["columns"].items() if k != "guarantee_age"}
    assert draft["units"] == known["units"]
    for column, codes in draft["codes"].items():
        assert all(ours in (OPEN, known["codes"][column][code]) for code, ours in codes.items())
    assert {*draft["codes"]["status"].values(), *draft["codes"]["sex"].values()} == {OPEN}
    assert draft["codes"]["premium_mode"]["B"] == "26"
    assert mutual[2]["control_totals"].items() <= finished["control_totals"].items()
    assert mutual[2]["valuation_date"] == finished["valuation_date"]


def test_each_plan_s_guesses_are_its_contract_s(mutual, finished):
    plans = mutual[2]["plans"]
    assert plans.keys() == finished["plans"].keys()
    assert "set_aside" not in mutual[2]
    compared = 0
    for name, plan in plans.items():
        known = dict(leaves(finished["plans"][name]))
        for place, value in leaves(plan):
            if value != OPEN and place[-1] in (
                "product",
                "policy_fee",
                "level_years",
                "expiry_age",
            ):
                assert value == known[place], (name, place)
                compared += 1
    assert compared >= 20


def test_it_says_what_remains_and_nothing_runs_until_then(mutual):
    root, said, _ = mutual
    text = (root / "params.yaml").read_text("utf-8")
    for words in ("replace each FILL_IN", "made-up stand-ins", "sheet SV17", "997271BD2"):
        assert words in said
        assert words in " ".join(text.partition("\nformat")[0].replace("#", " ").split())
    assert all((root / "data" / f.name).read_bytes() == f.read_bytes() for f in EXPORTS.iterdir())
    for command in ("check", "run"):
        found = pbr(command, folder=root)
        assert (found.status, "is still FILL_IN" in found.err) == (2, True)


def test_answering_its_questions_gives_the_finished_workspace_s_nprs(mutual, finished, tmp_path):
    """Every answer is looked up there. No guess is changed."""
    root, draft = shutil.copytree(mutual[0], tmp_path / "own"), json.loads(json.dumps(mutual[2]))
    names = {"term_renewal": "renewal"}
    usual = {"mortality_group": "all", "death_benefits": [1], "valuation_table": "2017_cso"}
    usual |= {
        "coi_multiple": 1,
        "stand_in": True,
        "convertible": False,
        "floor": 0,
        "participation": 1,
    }
    for place, value in [*leaves(draft)]:
        if value == OPEN:
            section, answer = draft, finished
            for key in place[:-1]:
                section, answer = section[key], answer.get(key) or {}
            answer = answer.get(place[-1], usual.get(place[-1]))
            section[place[-1]] = names.get(answer, answer) if isinstance(answer, str) else answer
    draft["plans"]["PU65"]["premium_to_age"] = 65
    draft["investments"]["proxies"] = finished["investments"]["proxies"]
    draft["mortality"]["groups"] = finished["mortality"]["groups"]
    for name, plan in draft["plans"].items():
        if "accidental_death" in plan.get("riders", ()):
            plan["riders"]["accidental_death"]["claims"] = "accidents"
        if name == "WS17":
            plan["nonforfeiture"]["table"] = "unisex_cso"
    draft["tables"] |= {name: finished["tables"][name] for name in ("accidents", "unisex_cso")}
    (root / "params.yaml").write_text(json.dumps(draft), "utf-8")
    assert (found := pbr("check", folder=root)).status == 0, found.err
    assert "fails a check" not in found.err
    write_files(tmp_path / "finished", small_mutual_files())
    ours, theirs = (Company.at(own).nprs() for own in (root, tmp_path / "finished"))
    assert ours == pytest.approx(theirs, abs=0.011)


@pytest.fixture
def renamed(tmp_path):
    """The sample's term policies and census, as another system would export them."""
    company, folder = Company(tmp_path / "sample", TERM), tmp_path / "exports"
    folder.mkdir()
    words = {"NS": "Standard Non-Tobacco", "SM": "Standard Tobacco"}
    policies = (
        company.read("inforce")[list(THEIRS)].replace({"smoker": words}).rename(columns=THEIRS)
    )
    with pd.ExcelWriter(folder / "Extract Q4.xlsx") as book:
        pd.DataFrame({"Read me": ["Run by the night job"]}).to_excel(book, sheet_name="Cover")
        policies.to_excel(book, sheet_name="Data", startrow=3, index=False)
        book.sheets["Data"].write(0, 0, "In force as of December 31, 2024")
    company.read("experience").rename(columns=THEIRS).to_csv(
        folder / "study.txt", sep=";", index=False
    )
    for name in ("assets", "treasury", "spreads", "future_improvement"):
        shutil.copy(company.root / f"data/{name}.csv", folder / f"{name[::-1]}.csv")
    return folder, policies


def test_each_file_is_known_by_its_content(renamed):
    found = settings_of(renamed[0])
    files = found["files"]
    assert (files["inforce"]["path"], files["inforce"]["sheet"]) == ("data/Extract Q4.xlsx", "Data")
    assert files["inforce"]["columns"] == {k: v for k, v in THEIRS.items() if k != "sex"}
    assert files["inforce"]["codes"] == {
        "smoker": {"Standard Non-Tobacco": "NS", "Standard Tobacco": "SM"}
    }
    assert files["experience"]["path"] == "data/study.txt"
    for name in ("assets", "treasury", "spreads", "future_improvement"):
        assert files[name]["path"] == f"data/{name[::-1]}.csv"
    assert files["default_costs"] == "data/stand_in_default_costs.csv"
    assert found["valuation_date"] == "2024-12-31"
    assert {name: plan["product"] for name, plan in found["plans"].items()} == dict.fromkeys(
        TERM, "term"
    )


def test_what_could_be_read_in_two_ways_is_left_open(renamed, tmp_path):
    policies = renamed[1].assign(**{"Face Amt": "1000", "Product Code": "X1", "Gender": "1"})
    policies.loc[policies.index[0], ["Product Code", "Gender"]] = "x-1", "1.0"
    policies.drop(columns="AgeAtIssue").to_csv(path := tmp_path / "a.csv", index=False)
    found = settings_of(path)
    own = found["files"]["inforce"]
    assert [own["columns"]["face_amount"], own["columns"]["issue_age"]] == [OPEN, OPEN]
    assert [own["codes"]["sex"]["1"], found["plans"]["X1"]["product"]] == [OPEN, OPEN]
    assert (list(found["plans"]), list(own["codes"]["sex"])) == (["X1"], ["1"])
    assert found["valuation_date"] == OPEN
    assert "face_amount" not in found["control_totals"]


def test_users_text_stays_text(renamed, tmp_path):
    odd = ["no", "010", "a: b # c", '*x "y"', "Zo\N{LATIN SMALL LETTER E WITH ACUTE}\n- z"]
    policies = renamed[1].head(5).assign(**{"Product Code": odd, "x: [y\n# z": "q"})
    policies.to_csv(path := tmp_path / "a #1.csv", index=False)
    assert (found := pbr("init", tmp_path / "own", "--from", path)).status == 0, found.err
    settings = read((tmp_path / "own/params.yaml").read_text("utf-8"))
    assert sorted(settings["plans"]) == sorted(odd)
    assert settings["ignored_columns"] == {"inforce": ["x: [y\n# z"]}


def test_with_no_one_in_force_file_nothing_is_made(renamed, tmp_path):
    folder, root = renamed[0], tmp_path / "own"
    copy = shutil.copy(folder / "Extract Q4.xlsx", tmp_path / "Extract Q3.xlsx")
    for files, said in (
        ([folder, copy], "could each be the in-force file"),
        ([folder / "stessa.csv"], "no file looks like an in-force extract"),
        ([folder, tmp_path / "none.csv"], "no such file"),
    ):
        found = pbr("init", root, "--from", *files)
        assert (found.status, said in found.err, root.exists()) == (2, True, False)
