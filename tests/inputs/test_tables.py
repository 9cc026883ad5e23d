"""Rate tables from the SOA's collection and from users' files."""

import numpy as np
import pandas as pd
import pytest
from pymort import MortXML

from pbrlib.errors import InputError
from pbrlib.inputs.rate_tables.built_in import BUILT_IN_SETS
from pbrlib.inputs.rate_tables.rate_files import _soa_file, load_table
from pbrlib.settings.files import TableSource


def _load(root=None, **source):
    return load_table(TableSource(**source), root)


def _own(root, name, content, **options):
    (root / "data").mkdir(exist_ok=True)
    if isinstance(content, pd.DataFrame):
        content.to_excel(root / "data" / name, index=False)
    else:
        (root / "data" / name).write_bytes(
            content.encode() if isinstance(content, str) else content
        )
    return _load(root, path=f"data/{name}", **options)


@pytest.mark.parametrize("name", [name for name in BUILT_IN_SETS if "ultimate" not in name])
def test_each_built_in_table_is_the_one_that_its_title_says(name):
    for source in BUILT_IN_SETS[name]:
        title = load_table(source, None).name.lower().replace("-", "").replace("non s", "nons")
        assert name[:4] in title
        assert name[5:8] in title
        assert ("female" in title) == (source.sex == "F")
        assert ("nonsmoker" in title or " ns " in title) == (source.smoker == "NS")
        assert source.age_basis.lower() in title


@pytest.mark.parametrize("soa_id", [3269, 3295])
def test_select_and_ultimate_rates_are_those_that_pymort_reads(soa_id):
    select, ultimate = (table.Values["vals"] for table in MortXML.from_id(soa_id).Tables)
    rates = _load(soa_id=soa_id).rates
    assert rates[45, :25].tolist() == select[45].tolist()
    assert rates[45, 25:76].tolist() == ultimate.loc[70:].tolist()
    assert _load(soa_id=soa_id, ultimate=True).rates[45, 0] == ultimate[45]


def test_blank_cells_shift_no_duration():
    """The 2001 CSO has no smoker-distinct rate before age 16."""
    rates = _load(soa_id=1137).rates
    assert np.isnan(rates[5, :11]).all()
    assert rates[5, 11] == pytest.approx(rates[16, 0], rel=0.2)
    assert not np.isnan(rates[5, 11:116]).any()


def test_one_table_has_one_hash_in_every_form(tmp_path):
    table = _load(soa_id=3269)
    assert _own(tmp_path, "t.xml", _soa_file(3269).read_bytes()).sha256 == table.sha256

    ages = np.arange(18, 96)
    grid = pd.DataFrame(table.rates[ages, :26], columns=[*map(str, range(1, 26)), "Ult"])
    grid.insert(0, "Issue age", ages)
    wide = _own(tmp_path, "t.csv", grid.to_csv(index=False))
    np.testing.assert_equal(wide.rates[ages], table.rates[ages])
    assert _own(tmp_path, "t.xlsx", grid, sha256=wide.sha256).sha256 == wide.sha256

    grid.iloc[3, 3] *= 1.0001
    with pytest.raises(InputError, match="the rates are not the pinned ones"):
        _own(tmp_path, "t.xlsx", grid, sha256=wide.sha256)


def test_a_list_of_rates_by_attained_age(tmp_path):
    rates = _own(tmp_path, "t.csv", "age,qx\n40,1.5\n41,\n42,2.5\n", per_thousand=True).rates
    np.testing.assert_equal(rates[40, :4], [0.0015, np.nan, 0.0025, np.nan])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("age,qx\n40,1.5\n", "for rates per 1,000, set per_thousand"),
        ("age,qx\n40,0.1\n40,0.2\n", "row 3"),
        ("age,1,2,4\n40,0.1,0.1,0.1\n", "must run 1, 2, 3"),
        ("age,male\n40,0.1\n", "expected a rate column"),
        ("<XTbML><Table>", "is not valid XML"),
    ],
)
def test_a_file_that_cannot_serve_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        _own(tmp_path, "t.csv", content)


def test_an_improvement_scale_is_refused_by_name():
    with pytest.raises(InputError, match=r"Scale MP-2014 Male.* cannot serve"):
        _load(soa_id=3135)
    with pytest.raises(InputError, match="there is no SOA table 999999"):
        _load(soa_id=999_999)
