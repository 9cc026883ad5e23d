"""3.D.8, and 3.D.2.g: reinsurance."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from pbrlib.frames.policies import in_all, policy_count
from pbrlib.frames.treaties import shares_by_treaty
from pbrlib.numerics.sums import total
from pbrlib.reporting.cells import Cell, num, usd
from pbrlib.reporting.document import Table
from pbrlib.reporting.formats import by_year, counted, listed, price, rate
from pbrlib.reporting.results import Results
from pbrlib.reporting.vm31.answers import Answers, Part, not_applicable
from pbrlib.settings.treaties import Kind, Treaty

_SHARE = "the reinsurer's share of every premium and benefit is projected, with its allowance."
_KINDS: dict[Kind, tuple[str, str]] = {
    "coinsurance": ("Coinsurance", f"Under coinsurance, {_SHARE}"),
    "funds_withheld": (
        "Coinsurance with funds withheld",
        f"With funds withheld, {_SHARE} The funds are a liability of their own, outside the reserve.",
    ),
    "guaranteed_yrt": (
        "Guaranteed YRT",
        "Guaranteed YRT is projected, on amounts at risk that are reset each projection year.",
    ),
    "modified_coinsurance": (
        "Modified coinsurance",
        f"Under modified coinsurance, {_SHARE} The ceding company keeps the NPR, and the modco "
        "reserve is a deposit beside the modeled reserve (VM-20 8.C.14).",
    ),
    "yrt": (
        "YRT",
        "YRT is taken as non-guaranteed, and is not projected (VM-20 8.C.18). The unearned cost "
        "of the insurance ceded comes off each reserve.",
    ),
}
"""Each one's name, and how it is modeled."""


def _further_terms(treaty: Treaty) -> Iterator[str]:
    if treaty.allowance:
        yield f"The allowance is {by_year(treaty.allowance)}."
    if treaty.premium_table:
        yield f"Premiums are {rate(treaty.premium_multiple)} of {treaty.premium_table}."
    if treaty.interest is not None:
        yield f"The ceding company pays {rate(treaty.interest)} on what it keeps."
    if own := treaty.refund:
        yield f"{rate(own.share)} of gains over {rate(own.charge)} of premiums is refunded."
    if end := treaty.recapture:
        when = (
            "" if end.above_yield is None else f" once 10-year yields pass {rate(end.above_yield)}"
        )
        yield f"It is recaptured from {end.day}{when}, for {price(end.fee_per_thousand)} a thousand."
    if risk := treaty.impaired:
        yield (
            f"The counterparty is impaired: {rate(risk.default_rate)} a year is taken to default, "
            f"with {rate(risk.recovery)} recovered."
        )


def _terms(treaty: Treaty) -> str:
    text = _KINDS[treaty.kind][0] + ", assumed," * treaty.assumed
    text += " of amounts given by policy" if treaty.share is None else f" of {rate(treaty.share)}"
    text += f" of the first {price(treaty.limit)}" if treaty.limit else ""
    text += f" above {price(treaty.retention)} a policy" * bool(treaty.retention)
    text += f", after {listed(treaty.net_of)}" if treaty.net_of else ""
    text += f", on {listed(treaty.plans)}"
    text += f", issued from {treaty.issued_from}" * (treaty.issued_from != date.min)
    text += f", issued to {treaty.issued_to}" * (treaty.issued_to != date.max)
    return " ".join([f"{text}.", *_further_terms(treaty)])


def reinsurance(r: Results) -> Answers:
    treaties, policies = dict(sorted(r.settings.reinsurance.items())), r.frames["inforce"]
    if not treaties:
        for place in ("D.2.g", *(f"D.8.{letter}" for letter in "abcdefg")):
            yield place, not_applicable("the reserve takes no credit for reinsurance")
        return
    how: list[Part] = [_KINDS[kind][1] for kind in sorted({t.kind for t in treaties.values()})]
    yield "D.2.g", how
    shares = dict(sorted(shares_by_treaty(policies, treaties).items()))
    rows: list[list[Cell]] = [
        [
            name,
            _terms(treaties[name]),
            num(policy_count(policies[own > 0])),
            usd(total(own * in_all(policies))),
        ]
        for name, own in shares.items()
    ]
    way = "ceded" + " or assumed" * any(own.assumed for own in treaties.values())
    headings = ["Treaty", "Terms", "Policies", f"Face amount {way}"]
    plain = not any(own.recapture or own.impaired for own in treaties.values())
    rest = (
        "with no recapture and no margin for the reinsurer's default"
        if plain
        else "on the terms of item D.8.a"
    )
    yield (
        "D.8.a",
        [Table(f"Reinsurance {way}", headings, rows, r.source("VM-20 8.A", "settings", "inforce"))],
    )
    yield (
        "D.8.b",
        [
            "Ceded business has the assumptions of the direct business (item D.2.g). Every treaty is "
            f"taken to qualify for credit, {rest}."
        ],
    )
    shared = policy_count(policies[np.count_nonzero(list(shares.values()), axis=0) > 1])
    yield (
        "D.8.d",
        (
            [
                "Each treaty takes its own share of the "
                f"{counted(shared, 'policy', 'policies')} under more than one."
            ]
            if shared
            else not_applicable("no policy is under more than one treaty")
        ),
    )
    yield (
        "D.8.f",
        [
            "Every reserve is found again with nothing ceded, by the same methods and PIMR. "
            "Starting assets are iterated afresh, and the tests of strategy, lapse margins, post-level "
            "profits and exclusion are repeated. Item C.8 has the results."
        ],
    )
