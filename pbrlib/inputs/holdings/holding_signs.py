"""How investment systems name what a holding's terms must account for. The first match decides.

These are sought in the columns that are none of ours, and only in rows whose terms lack the feature.
"""

import re

from pbrlib.inputs.bearing import CellSign, Sign, in_dollars, is_one
from pbrlib.inputs.holdings.kinds import is_not_callable, is_plain, kinds_in, unsupported
from pbrlib.text.names import folded

CALLABLE = "it seems callable, but has no call_date and call_price; name those under columns"
AMORTISING = (
    "it seems to repay before maturity, but has no schedule; name its first_sink_date, sink_schedule "
    "or payment under columns, or give its asset_type"
)
FLOATING = "it seems floating, but has no reference_rate and margin_bp; name those under columns"
_OTHER_KIND = (
    "it seems to be more than a plain bond; name this column as its asset_type or description"
)
_NOT_MODELLED = "a holding may not be a derivative, an equity, a convertible or inflation-linked"

OF_CALLS = (
    Sign(
        r"call|make ?whole|redeemable|\bredem\w* (option|type)|(optional|early) redem"
        r"|embedded opt|^option( type)?$",
        CALLABLE,
        harmless=is_not_callable,
        unless=r"\byield\b",
    ),
)
OF_AMORTISATION = (
    Sign(
        r"\b(pool|current|paydown|bond)? ?factor$",
        AMORTISING,
        harmless=is_one,
        unless=r"\b(rbc|avr|c 1|risk)\b",
    ),
    Sign(r"\b(avg|average) life|\bwal\b", "the average life", "average_life"),
    Sign(r"\borig\w* (face|par)", "the original face", "original_face"),
    Sign(
        r"sink|\bamort\w* (sched|months|term|period)|balloon|paydown|prepay"
        r"|\b(cpr|psa|sf|wam|wac|lba?ss|pool|amortizing)\b",
        AMORTISING,
    ),
)
OF_FLOATING = (
    Sign(
        r"\b(coupon|cpn|rate|int\w*) (type|typ|kind|structure)|fixed (or )?float",
        FLOATING,
        harmless=lambda text: folded(text) in ("f", "fix") or is_plain(text),
    ),
    Sign(
        r"float|\bfrn\b|\bref\w* (rate|index)|\b(rate|coupon) index|reset|\bmargin\b|sofr|libor",
        FLOATING,
    ),
)
OF_KIND = (
    Sign(
        r"collateral|tranche|structure|^(class|kind|category)( code| cd)?$"
        r"|^(product|principal) type$"
        r"|\b(security|sec|asset|instrument|investment|inv|bond|holding)"
        r" ?(type|typ|class|kind|cat|group|char)"
        r"|\b(type|kind) of",
        _OTHER_KIND,
        harmless=is_plain,
        unless=r"pledge|fhlb",
        doubtful=True,
    ),
    Sign(r"perpetual|\b(ltv|dscr)\b", _OTHER_KIND, doubtful=True),
    Sign(
        r"^schedule$",
        _OTHER_KIND,
        harmless=lambda text: bool(re.fullmatch("|d1?|dpart1", folded(text))),
        doubtful=True,
    ),
)
CELLS_OF_KIND = (
    CellSign(
        lambda text: set(kinds_in(text)) - {"treasury", "make_whole"}, _OTHER_KIND, doubtful=True
    ),
)
OF_ANY = (
    Sign(
        r"\bput|pre ?refund|tender",
        "the model has no puts, tenders or pre-refunding",
        harmless=is_not_callable,
        unless=r"\byield\b",
    ),
    Sign(r"step ?up|\bpik\b|inflation|index ratio", "the model has no stepped or indexed coupons"),
    Sign(
        r"^(cap|floor)$|\b(rate|coupon|life\w*|periodic|index) (cap|floor)\b|\b(cap|floor) rate",
        "the model has no caps or floors on a floating rate",
    ),
    Sign(r"currency|\b(ccy|crncy)\b", "only dollar bonds are modelled", harmless=in_dollars),
    Sign(r"\b(fx|exchange) rate", "only dollar bonds are modelled", harmless=is_one),
    Sign(
        r"in default|defaulted|default (ind|flag)|non ?accru", "bonds in default are not modelled"
    ),
    Sign(r"\b(dispos\w*|sale|sold) (date|dt)", "it has been sold", doubtful=True),
    Sign(
        r"convertible|conversion (ratio|price)|\b(notional|strike)\b|separate acc",
        _NOT_MODELLED,
        doubtful=True,
    ),
)
CELLS_OF_ANY = (
    CellSign(unsupported, _NOT_MODELLED, doubtful=True),
    CellSign(
        lambda text: folded(text) in ("sold", "called", "matured", "disposed"),
        "it is no longer held",
    ),
)
