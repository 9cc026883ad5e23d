"""What a changed assumption leaves up to date."""

import pytest

from pbrlib.settings.changes import changed
from pbrlib.settings.load import read_yaml, settings_from
from pbrlib.store.stamps import (
    STAGES,
    UNREAD,
    stamp_path,
    stamped_settings,
    stamps_of,
    write_stamps,
)


@pytest.mark.parametrize(
    ("name", "value", "kept"),
    [
        ("expenses.margin", 0.2, "ingest experience scenarios npr reserves statement"),
        ("plans.TERM10.expenses.per_policy", 1, "ingest experience scenarios npr"),
        ("plans.TERM10.industry_lapse", [0.2], "ingest scenarios npr"),
        ("mortality.additional_margin", 0.1, "ingest experience scenarios npr reserves"),
        ("lapse.least_margin", 0.1, "ingest experience scenarios npr reserves statement"),
        ("plans.TERM10.policy_fee", 1, "scenarios"),
    ],
)
def test_the_stamps_that_a_setting_leaves_alone(company, name, value, kept):
    content = read_yaml(company.root / "params.yaml")
    before, after = (
        stamps_of(company.root, settings_from(own))
        for own in (content, changed(content, {name: value}))
    )
    assert [stage for stage in STAGES if before[stage] == after[stage]] == kept.split()


@pytest.mark.parametrize("stage", UNREAD)
def test_a_stage_cannot_read_what_its_stamp_leaves_out(company, stage):
    write_stamps(company.root)
    settings = stamped_settings(stamp_path(company.root, stage))
    for name in UNREAD[stage].split():
        *parents, last = name.split(".")
        section = settings.plans["TERM10"] if "*" in parents else getattr(settings, parents[0])
        assert last in type(section).model_fields
        assert not hasattr(section, last)
