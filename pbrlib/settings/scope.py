"""What is left out of the valuation on purpose."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, model_validator

from pbrlib.settings.base import Section


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str | int | float) else value


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
FileName = Literal[
    "inforce",
    "experience",
    "assets",
    "treasury",
    "spreads",
    "default_costs",
    "swap_spreads",
    "asset_cash_flows",
    "historical_improvement",
    "future_improvement",
    "corporate_yields",
    "post_level_lapses",
    "risk_history",
    "asset_shares",
    "asset_flows",
    "tables",
]


class HoldingsRule(Section):
    """Rows that cannot be valued. A row must meet every criterion that is given."""

    ids: Texts = ()
    where: dict[str, Texts] = Field(default_factory=dict)
    """A column of the file, then the values that it may have, as the file writes them."""
    has: Texts = ()
    """Columns of the file, any of which holds something other than blank, zero or no."""

    @model_validator(mode="after")
    def _has_a_criterion(self) -> "HoldingsRule":
        if not any(value for name, value in self if name not in ("reserve_from", "outside_vm20")):
            raise ValueError("say which rows are set aside")
        return self


class PoliciesRule(HoldingsRule):
    """Rows that cannot be valued. A row must meet every criterion that is given."""

    plans: Texts = ()
    """They need no entry under plans."""
    reserve_from: str | None = None
    """The file's column that holds the reserve to carry for each. Null carries none."""
    outside_vm20: bool = False
    """For guaranteed issue, preneed and the like (Section II, 1.B). The total is then not partial."""

    @model_validator(mode="after")
    def _carries_only_vm20(self) -> "PoliciesRule":
        if self.outside_vm20 and self.reserve_from:
            raise ValueError("a reserve outside VM-20 is held elsewhere; remove reserve_from")
        return self


class SetAside(Section):
    """Each rule goes by a name of your own, which the reports show. A row takes the first it meets."""

    policies: dict[str, PoliciesRule] = Field(default_factory=dict)
    holdings: dict[str, HoldingsRule] = Field(default_factory=dict)
