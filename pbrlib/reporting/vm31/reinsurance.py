"""3.D.8, and 3.D.2.g: reinsurance."""

from datetime import date

import numpy as np

from pbrlib.frames.policies import in_all, policy_count
from pbrlib.frames.treaties import ceded_share
from pbrlib.numerics.sums import total
from pbrlib.reporting.cells import Cell, num, usd
from pbrlib.reporting.document import Table
from pbrlib.reporting.formats import by_year, counted, listed, price, rate
from pbrlib.reporting.results import Results
from pbrlib.reporting.vm31.answers import Answers, Part, not_applicable
from pbrlib.settings.minimum import Treaty

_MODELED = {
    "coinsurance": "Under coinsurance, the reinsurer's share of every premium and benefit is "
    "projected, with its allowance.",
    "yrt": "YRT is taken as non-guaranteed, and is not projected (VM-20 8.C.18). The unearned cost "
    "of the insurance ceded comes off each reserve.",
}


def _terms(treaty: Treaty) -> str:
    text = f"{'YRT' if treaty.kind == 'yrt' else 'Coinsurance'} of {rate(treaty.share)}"
    text += f" above {price(treaty.retention)} a policy" * bool(treaty.retention)
    text += f", on {listed(treaty.plans)}"
    text += f", issued from {treaty.issued_from}" * (treaty.issued_from != date.min)
    text += f", issued to {treaty.issued_to}" * (treaty.issued_to != date.max)
    return (
        f"{text}. The allowance is {by_year(treaty.allowance)}." if treaty.allowance else f"{text}."
    )


def reinsurance(r: Results) -> Answers:
    treaties, policies = dict(sorted(r.settings.reinsurance.items())), r.frames["inforce"]
    if not treaties:
        for place in ("D.2.g", *(f"D.8.{letter}" for letter in "abcdefg")):
            yield place, not_applicable("the reserve takes no credit for reinsurance")
        return
    how: list[Part] = [_MODELED[kind] for kind in sorted({t.kind for t in treaties.values()})]
    yield "D.2.g", how
    shares = {name: ceded_share(policies, treaty) for name, treaty in treaties.items()}
    rows: list[list[Cell]] = [
        [
            name,
            _terms(treaties[name]),
            num(policy_count(policies[own > 0])),
            usd(total(own * in_all(policies))),
        ]
        for name, own in shares.items()
    ]
    headings = ["Treaty", "Terms", "Policies", "Face amount ceded"]
    yield (
        "D.8.a",
        [Table("Reinsurance ceded", headings, rows, r.source("VM-20 8.A", "settings", "inforce"))],
    )
    yield (
        "D.8.b",
        [
            "Ceded business has the assumptions of the direct business (item D.2.g). Every treaty is "
            "taken to qualify for credit, with no recapture and no margin for the reinsurer's default."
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
            "Every reserve is found again with no treaty, by the same methods and with the same PIMR. "
            "Starting assets are iterated afresh, and the tests of strategy, lapse margins, post-level "
            "profits and exclusion are repeated. Item C.8 has the results."
        ],
    )
