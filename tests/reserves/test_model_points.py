"""A row with a count is worth that many rows, in every stage."""

import numpy as np
import pandas as pd
import pytest

from pbrlib.tasks.explain import explain
from tests.support.company import Company


def numbers(value, place=""):
    if isinstance(value, dict | list):
        for key, own in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers(own, f"{place}.{key}")
    elif isinstance(value, int | float):
        yield place, value


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    grouped, listed = (Company(tmp_path_factory.mktemp("points"), census_step=40) for _ in range(2))
    rows = grouped.read("inforce").groupby("plan").head(3).reset_index(drop=True)
    counts = np.random.default_rng(5).integers(1, 12, len(rows))
    grouped.write("inforce", rows.assign(count=counts))
    each = rows.loc[rows.index.repeat(counts)]
    copy = each.groupby(level=0).cumcount().astype(str)
    listed.write("inforce", each.assign(policy_id=each["policy_id"] + "-" + copy))
    face = float((counts * rows["face_amount"].astype(float)).sum())
    for own in (grouped, listed):
        own.set({
            "control_totals": {"policies": int(counts.sum()), "face_amount": face},
            "scenarios.count": 10,
            "simplified.method1_counts": [10],
            "risks.Claims": {"applies_to": "mortality", "distribution": "aggregate_claims"},
        }).run()  # fmt: skip
    return grouped, listed


def test_every_figure_of_the_summary_is_that_of_the_policies_listed_singly(pair):
    found, expected = (dict(numbers(own.result("summary.json"))) for own in pair)
    assert len(expected) > 200
    assert found == pytest.approx(expected, rel=1e-6, abs=0.02)


@pytest.mark.parametrize(
    "name",
    [
        "inputs/reconciliation",
        "assumptions/mortality_segments",
        "assumptions/risks",
        "sensitivities/sensitivities",
        "cft/seriatim",
        "demonstration/dates",
    ],
)
def test_so_is_each_stages_result(pair, name):
    found, expected = (own.result(f"{name}.csv") for own in pair)
    pd.testing.assert_frame_equal(found, expected, rtol=1e-6, atol=0.02)


def test_control_totals_count_the_policies(pair):
    found = pair[0].result("inputs/findings.csv").set_index("code")["passed"]
    assert found[["inforce.control_policies", "inforce.control_face_amount"]].all()


def test_one_policy_of_a_model_point_is_explained(pair):
    reserves = pair[0].result("policy_reserves.csv").query("count > 1").drop_duplicates("product")
    for row in reserves.to_dict("records"):
        found = explain(pair[0].root, row["policy_id"])
        expected = explain(pair[1].root, f"{row['policy_id']}-0")
        assert found.trace.value == pytest.approx(expected.trace.value, rel=1e-6)
        assert found.npr_values == pytest.approx(expected.npr_values, abs=0.02, nan_ok=True)
        assert row["npr"] == pytest.approx(row["count"] * expected.stored["npr"])
        assert f"a model point of {row['count']} policies" in " ".join(found.notes)
