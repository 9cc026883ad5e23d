from typing import Literal

from pbrlib.settings.plan_parts import BasePlan, Period


class ToyPlan(BasePlan):
    product: Literal["toy"]
    years: int

    @property
    def has_cash_value(self):
        return False

    @property
    def cover(self):
        return Period(0, least_years=self.years)


PART = ToyPlan
