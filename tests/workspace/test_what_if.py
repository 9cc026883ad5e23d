"""pbr what-if gives what a run would, and leaves no trace."""

import json
from unittest import mock

import pytest

from pbrlib import api
from pbrlib.settings.changes import changed
from pbrlib.workspace import reuse, runner
from tests.support.company import TERM, Company, pbr
from tests.support.workspace import Workspace, quick_stages

CHANGES = {"expenses.margin": 0.3, "plans.TERM10.industry_lapse": [0.12, 0.09]}


def contents(root):
    return {path: path.is_file() and path.read_bytes() for path in root.rglob("*")}


def test_it_is_the_reserve_of_a_real_run(tmp_path):
    company = Company(tmp_path, TERM)
    before = contents(tmp_path)
    found = api.what_if(workspace=tmp_path, cases={"as it is": {}, "dearer": CHANGES}, cores=1)
    assert contents(tmp_path) == before
    plain, dearer = found["cases"]
    assert found["last_run"] is None
    assert dearer["minimum_reserve"] != plain["minimum_reserve"]
    real = company.set(CHANGES).run_to("reserves").result("reserves/minimum.json")
    assert dearer["minimum_reserve"] == real["minimum_reserve"]
    assert dearer["groups"]["term"].items() <= real["groups"]["term"].items()


def test_only_results_that_are_known_by_content_are_reused(tmp_path):
    def ran(*arguments):
        with mock.patch.object(reuse, "run_job", wraps=reuse.run_job) as run:
            result = pbr("what-if", "--set", "expenses.margin=0.3", *arguments, folder=root)
        assert result.status == 0, result.err
        return [call.args[0] for call in run.call_args_list], result

    with quick_stages():
        root = Workspace.made(tmp_path / "ws", 2024).root
        runner.run(root, "reserves", cores=1)
    last, before = json.loads((root / "results/reserves/minimum.json").read_bytes()), contents(root)
    stages, result = ran("--json")
    found = json.loads(result.out)
    assert contents(root) == before
    assert stages == ["assumptions", "projection", "reserves"]
    assert found["last_run"]["current"]
    assert found["change"] == pytest.approx(found["minimum_reserve"] - last["minimum_reserve"])

    (root / "results/npr/npr.parquet").write_bytes(b"damaged")
    with (root / "data/treasury.csv").open("a") as file:
        file.write("\n")
    stages, result = ran()
    assert "npr" in stages
    assert "The last run had other settings, files or code" in result.err
    assert f"{found['minimum_reserve']:,.0f}" in result.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "say what to change"),
        (["--set", "expenses.margin"], "write KEY=VALUE"),
        (["--set", "expenses.margn=0.1"], "did you mean margin?"),
        (["--set", "expenses.margin=10"], "setting expenses.margin"),
        (["--set", "expenses.margin=[0.1"], "is not a value"),
        (["--set", "seed=1", "--set", "seed=2"], "is set twice"),
        (["--set", "plans.TERM10.industry_lapse.0=0.1"], "set it whole"),
        (["--set", "scenarios.years=5"], "to outlast every policy"),
        (["--cases", "params.yaml"], "expected each case's name"),
        (["--cases", "cases.yaml"], "in the case second: there is no such setting"),
    ],
)
def test_a_bad_change_is_refused(term_company, arguments, message):
    cases = {"first": {"seed": 3}, "second": {"sead": 3}}
    (term_company.root / "cases.yaml").write_text(json.dumps(cases))
    result = term_company.pbr("what-if", *arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_a_key_reaches_one_place_only():
    shared = {"fee": 1}
    content = {"plans": {"A": shared, "A.1": shared}, "rates": {2024: 0.03}}
    assert changed(content, {"plans.A.1.fee": 2, "rates.2024": 0.04, "new.key": 5}) == {
        "plans": {"A": {"fee": 1}, "A.1": {"fee": 2}},
        "rates": {2024: 0.04},
        "new": {"key": 5},
    }
    assert shared == {"fee": 1}
