"""How administration systems name what bears on a policy's reserve. The first match decides."""

from pbrlib.inputs.bearing import OF_A_RATE, CellSign, Sign, in_dollars, is_one, one_of, saying
from pbrlib.inputs.policies import statuses
from pbrlib.text import values
from pbrlib.text.names import folded

_DATE = r"\b(date|dt)\b"
_ELECTION = r"\b(option|opt|elect\w*|provision|default)\b|^(nfo|nonforf\w*)( code| cd)?$"
_LISTED = "read only from the columns that docs/columns.md lists"
_RIDER, _FLAT_EXTRA = f"riders are {_LISTED}", f"flat extra premiums are {_LISTED}"
_SECOND_LIFE = f"a second life needs a joint plan, and is {_LISTED}"
_ENDOWMENT = "endowments and a return of premium come only from the plan, or from endowment_amount"
_OUTSIDE = "guaranteed issue and preneed are outside VM-20, so their rule needs outside_vm20"


def _in_force(text: str) -> bool:
    return statuses.status_of(text) in ("active", "grace") or folded(text) in ("y", "yes", "true")


def _standard(text: str) -> bool:
    return values.is_nothing(text) or folded(text) in ("std", "standard", "100", "10000")


def _annual(text: str) -> bool:
    return folded(text) in ("", "a", "annual", "annually")


def _no_longer_paying(text: str) -> bool:
    status = statuses.status_of(text)
    return status in ("death", "lapse", "surrender", "reduced_paid_up", "extended_term") or (
        folded(text) in ("terminated", "matured", "nottaken")
    )


SIGNS = (
    Sign(
        r"rider|\brdr|waive|accident|spous|child|dependent|long term care|chronic|critical|accelerat"
        r"|disabil|insurability|payor ben|double indem|\b(other|additional|addl) (insured|ins)\b"
        r"|\bacc\w* (death|dth)|\b(family|blend) term|term blend"
        r"|\bsupp\w* ben|\bad d\b|\badd (amt|amount|face|ben|prem)"
        r"|\b(wp|wop|wpd|wmd|adb|ctr|ctir|cir|str|gio|gir|gpo|ltc|abr|oir)(ind|flag|amt|prem|units)?\b",
        _RIDER,
        unless=r"\b(cost|profit) ctr|\b(number|num|no) (of )?(child|depend)",
    ),
    Sign(
        r"\bflat|e?xtra(?!c)|\bxtr\b|\bfe (amt|amount|prem|rate|per|dur|y)",
        _FLAT_EXTRA,
    ),
    Sign(
        r"\b(table|tbl|tab) ?(rat|rtg|num|no\b|code|cd)|^(table|tbl)$|sub ?st(andar)?d"
        r"|\b(rating|rated|rtg)\b"
        r"|\bmort\w* ?(mult|factor|pct|percent|load)",
        "a substandard rating",
        "mortality_rating",
        _standard,
        unless=r"\b(mort\w*|val\w*|cso|rate|prem\w*|cv) (table|tbl)\b(?! r)"
        r"|\b(age|class|state|area|credit)\b",
    ),
    Sign(
        r"joint|\bjn?t\b|surviv|\b(second|2 nd|secondary) (ins|life|age|sex|gender)"
        r"|\b(ins|insured|life) 2\b"
        r"|\b(age|sex|gender|smoker|tobacco|dob|class|birth|birth date)( \w+)? 2\b"
        r"|\b(first|1 st) (death|dth)"
        r"|\bco ?insured|to die\b|\bsec (age|sex)",
        _SECOND_LIFE,
        harmless=one_of("single", "singlelife"),
    ),
    Sign(
        r"\b(number|num|no|nbr) (of )?(lives|insureds)|^lives$",
        _SECOND_LIFE,
        harmless=is_one,
    ),
    Sign(
        r"\b(pol\w*|rec\w*|contract) ?(count|cnt)|^(count|weight|policies)$"
        r"|\b(number|num|no|nbr) (of )?pol",
        "each row must be one policy, unless this column is mapped to count",
        harmless=is_one,
    ),
    Sign(
        r"no ?lapse|\b(nlg|nlp|sg|ulsg|gmdb|dbg|guar|gtd)\b|guarantee|shadow|lapse protect",
        "a guarantee comes from the plan, and from the columns that docs/columns.md lists",
    ),
    Sign(
        r"\brop\b|(return|refund) of prem|prem\w* refund|endow",
        _ENDOWMENT,
        unless=r"\bage\b|" + _DATE,
    ),
    Sign(
        r"graded|decreasing|modified (db|death|ben)",
        "graded and decreasing benefits come only from the plan",
    ),
    Sign(
        r"\b(rpu|eti)\b|reduced paid|extended term",
        "reduced paid-up and extended term come only from the status",
    ),
    Sign(r"index|\bidx\b", f"indexed accounts are {_LISTED}", unless=r"^(row )?index( level \d)?$"),
    Sign(
        rf"\b(terminat\w*|term|trmn?|death|dth|lapse|surrender|surr|canc\w*|claim|exit) {_DATE}"
        r"|date of (death|lapse|surr|termin)|^dod$",
        "the day on which a policy ended",
        "termination_date",
    ),
    Sign(
        r"terminat|\bterm (reason|rsn)|\b(death|lapse|surrender|claim) (ind|flag|pend)"
        r"|^(deceased|dead|lapsed|surrendered|rescinded|cancell?ed)\b",
        "only a status or a termination_date can say that a policy has ended",
    ),
    Sign(
        r"^(is )?(in ?force|active)( ind\w*| flag)?$",
        "a status",
        "status",
        lambda text: text == "1" or _in_force(text),
    ),
    Sign(
        r"^((pol\w*|contract|cov\w*|current|record) )?(status|stat|sts)( (code|cd|ind|desc\w*))?$",
        "a status",
        "status",
        lambda text: not text or _in_force(text),
    ),
    Sign(
        r"status|stat$|\b(stat (code|cd)|sts)\b|^(contract|pol\w*) reason",
        "a status",
        "status",
        lambda text: not text or _in_force(text),
        unless=rf"smok|tobacco|\b(tax|mec|uw|res|rsv|reserve|val\w*|bill\w*|app\w*)\b|{_DATE}",
        doubtful=True,
    ),
    Sign(
        r"\bloan|\b(ln|apl) (bal|amt)|indebted", "a policy loan", "loan_balance", unless=OF_A_RATE
    ),
    Sign(
        r"cash (surr\w* )?val|\b(csv|cv|gcv)\b|\bsurr\w* val",
        "the cash value",
        "cash_value",
        unless=OF_A_RATE,
        doubtful=True,
    ),
    Sign(
        r"\bmode$|\b(bill|pay|prem)\w* freq",
        "the premium mode",
        "premium_mode",
        _annual,
        unless=r"deliver|contact|mail|correspond",
        doubtful=True,
    ),
    Sign(r"\bdue prem|\bprem\w* due", "premiums due", "due_premium", unless=_DATE, doubtful=True),
    Sign(
        rf"\b(expir|matur)\w* {_DATE}|^expir\w*$",
        "the end of cover",
        "expiry_date",
        unless=r"conver|\bconv\b|card|licen",
        doubtful=True,
    ),
    # Abbreviations and words that a system could use for something else.
    *(
        Sign(heading, meaning, doubtful=True)
        for meaning, heading in {
            _RIDER: r"\b(ci|wsp|pw|opai|air|pir|cola|oyt|puar)\b|\bdisab|\blien",
            _FLAT_EXTRA: r"\b(flt|xprem|tfe|pfe)\b",
            "a substandard life needs its mortality_rating": r"\b(em|sstd|debits)\b|special class"
            r"|\brate(d| up) age",
            _SECOND_LIFE: r"\b(jea|ftd)\b|\bind 2$",
            "a guarantee comes from the plan": r"\b(mnlp|lpa|cg)\b|\bmin\w* cred",
            _ENDOWMENT: r"matur\w* (val|amt|amount|ben)",
            "a policy is paid up only as its plan says": r"\b(paid|pd) ?up( (ind|flag|type|cd|code))?$"
            r"|\bnfo (ind|flag|stat)",
            f"separate and indexed accounts are {_LISTED}": r"\bsa (val|bal)|\b(cap|par\w*) rate",
            "the model has no premiums paid in advance": r"\bpdf (bal|val|amt)|advance prem"
            r"|prem\w* (deposit|in adv)",
            _OUTSIDE: r"\bgi (ind|flag)|pre ?need",
            "assumed business needs its own plans": r"^assumed|\bassumed (ind|flag|amt|amount)",
        }.items()
    ),
    Sign(
        r"\b(ben\w*|cov\w*|phase) (seq\w*|phase)|^phase$",
        "each row must be a base policy",
        harmless=lambda text: values.is_nothing(text) or is_one(text),
        doubtful=True,
    ),
    Sign(r"currency|\bccy\b", "only dollars are modelled", harmless=in_dollars),
)
_FEATURES = {
    _RIDER: "rider",
    _SECOND_LIFE: "joint|survivorship|(first|second|last) to die",
    "indexed and variable life need plans of those products": "iul|vul"
    "|(indexed|variable) (ul|universal|life)",
    _ENDOWMENT: "rop|return of premium",
    _OUTSIDE: "guaranteed issue|pre ?need",
}
_NOT_OF_THE_POLICY = r"\b(prior|prev\w*|last|first|insured|payor|occupation|city|source)\b|^name$"
CELL_SIGNS = (
    CellSign(_no_longer_paying, "a status", "status", rf"{_ELECTION}|{_NOT_OF_THE_POLICY}", 200),
    *(
        CellSign(saying(cells), meaning, "", _NOT_OF_THE_POLICY, 200, doubtful=True)
        for meaning, cells in _FEATURES.items()
    ),
    CellSign(
        saying(r"(table|tbl) ([a-p]|\d\d?)"),
        "a substandard rating",
        "mortality_rating",
        "val|mort|cso",
        200,
        True,
    ),
)
