"""What kind of holding a row is, from its type, its description and its codes."""

import re

from pbrlib.frames.holdings import KINDS
from pbrlib.inputs.holdings.refusal import Refused
from pbrlib.instruments.terms import Row
from pbrlib.text import values
from pbrlib.text.names import folded, words

_PLAIN_WORDS = re.compile(
    r"((bonds?|bd|notes?|bills?|deb(entures?)?|corp(orates?)?|treasur(y|ies)|ust?|u|s|gov(t|ernments?)?"
    r"|agency|agencies|muni(cipal)?|taxable|senior|sr|(un)?secured|subordinated|fixed|rate|income"
    r"|coupon|bullet|plain|vanilla|public|private|placement|issuer|obligations?|credit|industrial|and"
    r"|miscellaneous|utility|utilities|financial|investment|grade|high|yield|long|term|non ?callable"
    r"|144|a|mtn|medium|yankee|ico|lt|misc|go|general|revenue|sovereign|domestic|foreign|exempt|tax"
    r"|nc|zero|corporatebond|noncallablebond)( |$))+"
)
UNSUPPORTED = {
    r"common stocks?|etf|mutual fund|real estate owned": "equities; set investments.fund_shares",
    r"money market": "cash; set investments.cash_share",
    r"swaps?|swaptions?|futures|derivatives?|(call|put) options?": "derivatives; "
    "list it under investments.derivatives",
    r"convertible|conv (nt|note|deb|bd|pfd)": "convertibles",
    r"tips|tii|infl|inflation (indexed|linked|protected)": "inflation-linked bonds",
    r"separate account": "separate accounts; give its funds as a plan's subaccounts",
    r"(interest|principal) only strip": "mortgage strips",
    r"step ?up|pik|putt?able|fix(ed)? to float\w*": "stepped, deferred or puttable coupons",
}
# The first that fits is the kind. Trading systems shorten agency pools and CMOs.
_SAID = {
    "structured": r"clo|cdo|cmo|abs|cmbs|remic|lba?ss|(asset|loan) backed|structured|non agency r?mbs"
    r"|(fhr|fnr|gnr) \d+|(trust|tr) (19|20)\d\d|mtg tr|collateralized",
    "pass_through": r"r?mbs|pass ?thr(ough|u)s?|mortgage backed|pool (\w+ )?\d+"
    r"|(fn|fg|fr|g 2|gn) [a-z]{1,2} \d{4,5}",
    "commercial_mortgage": r"(commercial|agricultural|farm) mortgages?( loans?)?|mortgage loans?|cml",
    "preferred": r"pfd|preferred stocks?|^(redeemable |perpetual )?preferred$",
    "floater": r"frn|floater|floating|var rt|sofr|libor|(bank|term) loan",
    "sinking_fund": r"sf deb|sinking",
    "amortising": r"amorti[sz]ing",
    "make_whole": r"make ?whole",
    "callable": r"(?<!non )(?<!not )callable",
    "treasury": r"(u ?s|united states) (treas\w*|tsy)|^ust"
    r"|^treasur(y|ies)( (note|bond|bill|strip)s?|$)",
}
_AGENCY = (
    r"fnma|fhlmc|gnma|fhlb|ffcb|fannie mae|freddie mac|ginnie mae|federal (home loan|farm credit"
    r"|national m\w+)|tennessee valley|^(u ?s )?(gov\w* )?agenc(y|ies)"
    r"|^(fn|fg|fr|g 2|gn) [a-z]{1,2} \d+"
)
_FEATURES = {
    "callable": ("c", "call", "callable"),
    "make_whole": ("m", "mw", "mwc", "makewhole"),
    "floater": ("f", "float", "floating", "floater"),
    "prepays": ("p", "prepay", "prepays"),
    "sinking_fund": ("s", "sf", "sink", "sinking", "sinkingfund"),
}


def _says(pattern: str, text: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", words(text)))


def is_plain(text: str) -> bool:
    return values.is_nothing(text) or bool(_PLAIN_WORDS.fullmatch(words(text)))


def is_not_callable(text: str) -> bool:
    return values.is_nothing(text) or folded(text) in (
        "",
        "nc",
        "noncallable",
        "notcallable",
        "bullet",
    )


def unsupported(text: str) -> str | None:
    return next((name for pattern, name in UNSUPPORTED.items() if _says(pattern, text)), None)


def kinds_in(text: str) -> list[str]:
    return [kind for kind, pattern in _SAID.items() if _says(pattern, text)]


def _features(text: str) -> list[str]:
    known = {code: feature for feature, codes in _FEATURES.items() for code in codes}
    codes = [] if is_not_callable(text) else [folded(code) for code in re.split("[,;/ ]+", text)]
    codes = [folded(text)] if folded(text) in known else list(filter(None, codes))
    if unknown := [code for code in codes if code not in known]:
        message = (
            f"expected C, M, F, P or S, and not {unknown[0]}; map yours under the file's codes"
        )
        raise Refused("features", message)
    return [known[code] for code in codes]


def claims_of(row: Row) -> dict[str, str]:
    """Each kind or feature that the row's words claim, with the column that does. Its terms must agree.

    An ``asset_type`` in our own words is the last word, and the description is then passed over.
    """
    ours = {folded(kind): kind for kind in KINDS}.get(folded(row["asset_type"]))
    claims = {ours: "asset_type"} if ours else {}
    for column in () if ours else ("asset_type", "description"):
        if name := unsupported(row[column]):
            raise Refused(column, f"the model has no {name}. List such rows under set_aside")
        claims = dict.fromkeys(kinds_in(row[column]), column) | claims
        if _says(_AGENCY, row[column]):
            claims.setdefault("agency", column)
    if not (ours or is_plain(row["asset_type"]) or "asset_type" in claims.values()):
        message = f"expected one of {', '.join(KINDS)}; map yours under the file's codes setting"
        raise Refused("asset_type", f"{message}, or list such rows under set_aside")
    claims = dict.fromkeys(_features(row["features"]), "features") | claims
    if not is_not_callable(row["callable"]):
        whole = folded(row["callable"]) in _FEATURES["make_whole"]
        claims.setdefault("make_whole" if whole else "callable", "callable")
    if not values.is_nothing(row["make_whole"]):
        claims.setdefault("make_whole", "make_whole")
    if not values.is_nothing(row["cm_category"]) or folded(row["rating"]).startswith("cm"):
        claims.setdefault("commercial_mortgage", "cm_category")
    if row["shares"] > 0 and row["par_per_share"] > 0:
        claims.setdefault("preferred", "shares")
    return claims
