"""The shape of every table that passes from one stage to another.

Each entry lists the columns that its file must have. A column has one type wherever it appears,
and any column not named among the types is a decimal number.
"""

from collections.abc import Collection, Iterable
from pathlib import Path

import pandera.pandas as pa

_LIFE = "sex smoker risk_class"
_SUMS = "exposure exposure_amount events event_amount expected expected_amount"
_INDEX = "scenario risk pattern percentile weight"
_FAN = "series year mean p05 p50 p95"
_REQUIRED = {
    "inputs/inforce": f"row policy_id plan issue_date issue_age {_LIFE} age_basis face_amount "
    "annual_premium premium_mode mortality_rating",
    "inputs/later_inforce": "row",
    "inputs/experience": "row",
    "inputs/assets": "asset_id book_value par coupon maturity_date rating spread_bp",
    "inputs/treasury": "date ust_1y ust_20y",
    "inputs/spreads": "rating wal current_bp long_term_bp",
    "inputs/default_costs": "rating wal baseline_bp margin_bp",
    "inputs/swap_spreads": "years current_bp long_term_bp",
    "inputs/asset_cash_flows": "asset_id scenario_name date interest principal",
    "inputs/historical_improvement": "sex attained_age rate",
    "inputs/future_improvement": "sex attained_age projection_year unloaded loaded",
    "inputs/post_level_lapses": "premium_jump exposure_amount lapse_amount",
    "inputs/risk_correlations": "first second correlation",
    "inputs/asset_shares": "duration gross_premium reserves dividends liability_flow",
    "inputs/asset_flows": "scenario_name duration book_value after_tax_cash_flow",
    "inputs/table_rates": f"set {_LIFE} age_basis table issue_age policy_year rate",
    "inputs/valuation_rates": "band issue_year rate",
    "inputs/tables": "set table sha256",
    "inputs/files": "file sha256",
    "inputs/scenario_files": "file sha256",
    "inputs/sources": "input source stand_in",
    "inputs/findings": "file code check passed observed rows waiver",
    "inputs/reconciliation": "kind group reason count amount carried_reserve",
    "inputs/not_valued": "kind file row id plan group reason amount carried_reserve",
    "experience/mortality_cells": f"plan {_LIFE} rider policy_year calendar_year {_SUMS} time",
    "experience/lapse_cells": f"plan policy_year calendar_year {_SUMS}",
    "experience/mortality": f"dimension level {_SUMS} ae_amount",
    "experience/lapse": f"dimension level {_SUMS} ae_amount",
    "experience/trends": "decrement basis change low high",
    "assumptions/mortality_pools": f"pool {_SUMS} credibility last_sufficient_year",
    "assumptions/mortality_segments": f"mortality_group {_LIFE} pool company_ratio industry_scalar",
    "assumptions/mortality_rates": f"mortality_group {_LIFE} age_basis issue_age policy_year "
    "industry company central anticipated prudent central_with_margin",
    "assumptions/lapse_bands": f"product band {_SUMS} margin",
    "assumptions/lapse_rates": "plan policy_year band industry company central anticipated margin",
    "assumptions/ulsg_lapse_rates": "plan issue_age policy_year term_to_100 weight anticipated",
    "assumptions/shock_fit": "premium_jump actual fitted",
    "assumptions/expenses": "plan item anticipated prudent",
    "assumptions/study_ratios": "product assumption actual expected_anticipated expected_central",
    "assumptions/risks": "risk applies_to distribution period median",
    "assumptions/product_risks": "product risk applies_to distribution period median",
    "scenarios/stochastic.index": _INDEX,
    "scenarios/exclusion_test.index": _INDEX,
    "scenarios/representative.index": _INDEX,
    "scenarios/capital.index": _INDEX,
    "scenarios/objectivity.index": _INDEX,
    "scenarios/percentiles": f"set {_FAN}",
    "projection/lapse_margins": "plan band margin direction effect_if_up effect_if_down",
    "projection/prudent_lapse_rates": "plan policy_year band anticipated margin direction prudent",
    "projection/starting_assets": "product strategy component iteration starting_assets reserve",
    "projection/scenario_reserves": "product scenario reserve",
    "projection/cash_flows": "product year premiums death_benefits earned_rate assets",
    "projection/asset_run_off": "product year book_value asset_cash_flow liability_outgo",
    "projection/exclusion_test": "product scenario pattern reserve",
    "npr/npr": "policy_id plan product npr deferred_premium coinsurance_credit yrt_credit",
    "sensitivities/sensitivities": "product kind item change material",
    "cft/seriatim": "block scenario_name year reserve surplus",
    "cft/asset_share": "variant scenario_name year reserve surplus",
    "cft/closed_block": "year premiums mean_reserves",
    "results/findings": "file code check passed observed rows waiver",
    "results/assets": "asset_id kind book_value rating wal spread_bp book_yield default_cost_bp",
    "results/policy_reserves": "policy_id plan npr reserve",
    "results/policy_listing": "policy_id plan product issue_year reserve tax_reserve",
    "statement/lines": "side modeled_group product policies face_amount npr minimum_reserve",
    "statement/by_plan": "plan issue_year policies face_amount npr reserve tax_reserve",
    "statement/largest": "row policy_id plan issue_year face_amount npr reserve",
    "sensitivities/traces": "product policy_id year premiums present_value",
    "statement/by_basis": "section table first_issue_year last_issue_year gross ceded",
    "simplified/fully_stochastic": "product scenario reserve",
    "simplified/representative": f"product {_INDEX} reserve",
    "simplified/risk_margins": "product risk margin prorated_margin",
    "simplified/capital_margins": "product risk margin prorated_margin",
    "demonstration/tests": "product method against target today trials verdict",
    "demonstration/dates": "product path years_on npr fully_stochastic method2",
    "demonstration/method1": "product path years_on scenarios cte70 standard_error reserve",
    "demonstration/pool": "product scenario reserve",
    "demonstration/reduction": "product population estimator projected trials bias rmse",
    "demonstration/picks": "product estimator scenario weight",
}
_TYPES = {
    "str": f"policy_id plan {_LIFE} age_basis status asset_id source set table sha256 file "
    "other_criteria input check code waiver advice as_of group reason id "
    "contract_status joint first_death second_sex second_smoker second_risk_class spouse_sex "
    "spouse_smoker "
    "observed rows dimension level decrement basis pool mortality_group product band item risk "
    "applies_to distribution period pattern series strategy component "
    "kind material first second assumption side modeled_group section valuation_table "
    "modelled_as rating_route call_schedule sink_schedule reference_rate "
    "method against verdict not_material not_lower path estimator block variant scenario_name",
    "int64": "row issue_age premium_mode rating wal attained_age projection_year policy_year "
    "calendar_year observation_year segment last_sufficient_year scenario year direction iteration "
    "first_issue_year last_issue_year rate_cell issue_year grading_s grading_m "
    "grading_z grading_e grading_g "
    "trials years_on scenarios population projected duration count coverage_years "
    "second_issue_age spouse_issue_age flat_extra_years premium_years",
    "bool": "stand_in passed stops_seal rider",
    "datetime64[s]": "issue_date termination_date maturity_date date disabled_since",
}
_TYPE_OF = {column: dtype for dtype, columns in _TYPES.items() for column in columns.split()}
# These may be blank where they are not defined. No other required column may.
_NULLABLE = {"ae_amount", "company_ratio", "percentile", "weight", "ust_1y", "ust_20y"}


_OWN_TYPES = {"results/assets": {"wal": "float64", "segment": "str"}}


def schema_for(
    path: Path, columns: Iterable[str], text: Collection[str] = ()
) -> pa.DataFrameSchema:
    """``text`` are columns that may hold text, though no type is listed for them."""
    table = f"{path.parent.name}/{path.stem}"
    required, types = _REQUIRED[table].split(), _TYPE_OF | _OWN_TYPES.get(table, {})
    return pa.DataFrameSchema(
        {
            name: pa.Column(
                types.get(name, "str" if name in text else "float64"),
                nullable=name in _NULLABLE or name not in required,
            )
            for name in (*required, *columns)
        },
        coerce=True,
    )
