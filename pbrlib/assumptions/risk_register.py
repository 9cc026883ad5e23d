"""The distribution of each risk in the settings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from pbrlib.assumptions.panjer import aggregate_claims
from pbrlib.assumptions.risks import POINT_SCORES, Distribution, binomial
from pbrlib.errors import Problems, setting_error
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats, Ints
from pbrlib.settings.scenarios import Risk

_FLOOR_BIAS_NOTICED = 0.02
_POINTS = ["minus_3", "minus_1", "median", "plus_1", "plus_3"]
_BY_CLAIMS = "{applies_to: mortality, distribution: aggregate_claims}"
# With no events to go on, the SOA report (Section 4.1) advises a very small count.
_COUNTS_WITHOUT_DATA = {"death": (5.0, 1000.0), "lapse": (5.0, 100.0)}


@dataclass(frozen=True)
class Evidence:
    """What the company's data says of its risks."""

    counts: Mapping[str, tuple[float, float]]
    """Events and exposure in the study, by decrement."""
    amounts: Floats
    """By row: the face amount of each of its policies."""
    rates: Floats
    """Its expected deaths this year, on the central estimate."""
    lapse_rates: Floats
    """The same for lapses."""
    products: Mapping[str, Ints]
    """The positions of each product's rows."""
    policies: Ints
    """How many each row stands for."""

    def lives(self, risk: Risk, rows: Ints | slice) -> float:
        """Some policies, counted by their share of the events that the company expects."""
        rates = {"mortality": self.rates, "lapse": self.lapse_rates}.get(risk.applies_to or "")
        if rates is None or not total(rates[rows]):
            return int(self.policies[rows].sum())
        return int(self.policies.sum()) * (total(rates[rows]) / total(rates))


@dataclass(frozen=True)
class RiskRegister:
    distributions: dict[str, Distribution]
    table: pd.DataFrame
    notices: list[str]
    by_product: dict[str, dict[str, Distribution]]
    """For the risks whose chance variation follows from the policies in force: each product's own."""
    product_table: pd.DataFrame


def _counts(
    name: str, risk: Risk, evidence: Evidence | None, rows: Ints | slice, notices: list[str]
) -> tuple[float, float, float]:
    """A binomial risk's events, exposure and future lives."""
    events, exposure = risk.events or 0.0, risk.exposure or 0.0
    lives = None if risk.lives == "inforce" else risk.lives
    if evidence and risk.lives == "inforce":
        lives = evidence.lives(risk, rows)
    if evidence and risk.from_study:
        events, exposure = evidence.counts[risk.from_study]
        if events == 0:
            events, exposure = _COUNTS_WITHOUT_DATA[risk.from_study]
            notices.append(
                f"The study has no {risk.from_study}s, so the risk {name} takes a stand-in of "
                f"{events:g} events in {exposure:,g} exposed. Set its events and exposure."
            )
        elif events >= exposure * min(1.0, risk.ratio):
            message = f"the study has {events:g} events in an exposure of only {exposure:g}"
            raise setting_error(f"risks.{name}.from_study", message)
    return events, exposure, lives or exposure


def _one(
    name: str, risk: Risk, evidence: Evidence | None, rows: Ints | slice, notices: list[str]
) -> tuple[Distribution, dict[str, float]]:
    if risk.points:
        return Distribution(POINT_SCORES, risk.points), {}
    if evidence is None and needs_evidence(risk):
        raise setting_error(
            f"risks.{name}", "this risk needs a workspace's policies and experience"
        )
    if evidence and risk.distribution == "aggregate_claims":
        claims = aggregate_claims(evidence.amounts[rows], evidence.rates[rows])
        return claims, {"lives": int(evidence.policies[rows].sum())}
    events, exposure, lives = _counts(name, risk, evidence, rows, notices)
    fitted = binomial(events, exposure, risk.ratio, lives)
    distribution = fitted.distribution(risk.lasting_estimation_error)
    counts = {"events": events, "exposure": exposure, "lives": lives}
    return distribution, counts | {"floor_bias": distribution.mean() / fitted.mean - 1}


def _follows_policies(risk: Risk) -> bool:
    return risk.lives == "inforce" or risk.distribution == "aggregate_claims"


def needs_evidence(risk: Risk) -> bool:
    return bool(risk.from_study) or _follows_policies(risk)


def floor_notice(name: str, risk: Risk, bias: float, whose: str = "") -> Iterator[str]:
    """``bias`` is the share by which the floor at zero raises the risk's mean."""
    if bias > _FLOOR_BIAS_NOTICED:
        yield (
            f"The risk {name} has so few events a year{whose} that the floor at zero raises its "
            f"mean by {bias:.0%}, and the simplified methods with it. Describe it by points instead"
            + (f", or as {name}: {_BY_CLAIMS}" if risk.applies_to == "mortality" else ".")
        )


def _row(
    name: str, risk: Risk, distribution: Distribution, counts: Mapping[str, float]
) -> dict[str, object]:
    return {
        "risk": name,
        "applies_to": risk.applies_to or "",
        "distribution": risk.distribution,
        "period": risk.period,
        **counts,
        **dict(zip(_POINTS, distribution.at(POINT_SCORES), strict=True)),
        "lasting_error": distribution.lasting_error,
    }


def _table(rows: list[dict[str, object]], *first: str) -> pd.DataFrame:
    text = [*first, "risk", "applies_to", "distribution", "period"]
    numbers = ["events", "exposure", "lives", *_POINTS, "lasting_error", "floor_bias"]
    types = dict.fromkeys(text, "str") | dict.fromkeys(numbers, "float64")
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def risk_register(risks: Mapping[str, Risk], evidence: Evidence | None) -> RiskRegister:
    problems = Problems()
    distributions, rows, product_rows = {}, [], []
    notices: list[str] = []
    parts = evidence.products if evidence else {}
    by_product = {product: dict[str, Distribution]() for product in parts}
    for name, risk in sorted(risks.items()):
        with problems.gather():
            distributions[name], counts = _one(name, risk, evidence, slice(None), notices)
            rows.append(_row(name, risk, distributions[name], counts))
            notices += floor_notice(name, risk, counts.get("floor_bias", 0.0))
            for product, part in parts.items() if _follows_policies(risk) else ():
                own, counts = _one(name, risk, evidence, part, [])
                by_product[product][name] = own
                product_rows.append({"product": product, **_row(name, risk, own, counts)})
    problems.raise_any()
    return RiskRegister(
        distributions, _table(rows), notices, by_product, _table(product_rows, "product")
    )
