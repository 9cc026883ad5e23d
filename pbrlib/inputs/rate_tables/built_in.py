"""The mortality tables that are built in, by their numbers in the SOA's collection."""

from collections.abc import Iterator, Mapping

from pbrlib.settings.files import TableSource
from pbrlib.settings.rates import PUBLISHED_BLENDS
from pbrlib.text.names import folded

Numbers = tuple[int, int, int, int]
"""Of one table: male ALB, female ALB, male ANB, female ANB."""
_FORMS = (("M", "ALB"), ("F", "ALB"), ("M", "ANB"), ("F", "ANB"))
_ULTIMATE = "_ultimate"

_PRIMARY: dict[str, dict[str, Numbers]] = {
    "2015_vbt": {
        "NS": (3269, 3270, 3265, 3266),
        "SM": (3271, 3272, 3267, 3268),
        "CO": (3275, 3276, 3273, 3274),
    },
    "2008_vbt": {"NS": (1002, 996, 1003, 997), "SM": (1004, 998, 1005, 999)},
    "2008_vbt_lu": {"NS": (1070, 1071, 1064, 1065), "SM": (1072, 1073, 1066, 1067)},
    "2017_cso": {
        "NS": (3295, 3296, 3291, 3292),
        "SM": (3297, 3298, 3293, 3294),
        "CO": (3289, 3290, 3287, 3288),
    },
    "2001_cso": {
        "NS": (1516, 1517, 1137, 1140),
        "SM": (1518, 1519, 1138, 1141),
        "CO": (1514, 1515, 1136, 1139),
    },
}
ULTIMATE_FROM_25 = frozenset(i for own in _PRIMARY["2001_cso"].values() for i in own)
"""Their files hold the earlier ultimate rates only as the select rates of issue age 0."""

# The 2017 CSO's 20% male blend, ALB then ANB. The other blends follow it in order.
_BLENDED = {"NS": (3324, 3319), "SM": (3334, 3329), "CO": (3282, 3277)}


def _run(classes: str, first: Numbers) -> dict[str, Numbers]:
    """Tables that are numbered in order."""
    a, b, c, d = first
    return {name: (a + i, b + i, c + i, d + i) for i, name in enumerate(classes.split())}


_NONSMOKERS, _SMOKERS = "super_preferred preferred residual", "preferred residual"
_BY_CLASS: dict[str, dict[str, dict[str, Numbers]]] = {
    "2017_cso": {
        "NS": _run(_NONSMOKERS, (3309, 3312, 3299, 3302)),
        "SM": _run(_SMOKERS, (3315, 3317, 3305, 3307)),
    },
    "2001_cso": {
        "NS": _run(_NONSMOKERS, (1096, 1101, 1076, 1081)),
        "SM": _run(_SMOKERS, (1099, 1104, 1079, 1084)),
    },
    "2015_vbt": {
        "NS": _run(
            "RR50 RR60 RR70 RR80 RR90 RR100 RR110 RR125 RR150 RR175", (3237, 3209, 3247, 3219)
        ),
        "SM": _run("RR75 RR100 RR125 RR150", (3257, 3229, 3261, 3233)),
    },
    "2008_vbt": {
        "NS": _run("RR70 RR80 RR90", (1037, 1010, 1047, 1019))
        | _run("RR100", (1040, 1009, 1050, 1022))
        | _run("RR110 RR120 RR130 RR140 RR150 RR160", (1041, 1013, 1051, 1023)),
        "SM": {"RR75": (1057, 1029, 1061, 1034), "RR100": (1058, 1030, 1008, 1033)}
        | _run("RR125 RR150", (1059, 1031, 1062, 1035)),
    },
}


def family_of(name: str) -> str:
    return name.removesuffix(_ULTIMATE)


def _forms(numbers: Numbers, **more: object) -> Iterator[TableSource]:
    for (sex, basis), number in zip(_FORMS, numbers, strict=True):
        yield TableSource.model_validate({"soa_id": number, "sex": sex, "age_basis": basis, **more})


BUILT_IN_SETS = {
    name + suffix: tuple(
        source
        for smoker, numbers in own.items()
        for source in _forms(numbers, smoker=smoker, ultimate=bool(suffix))
    )
    for name, own in _PRIMARY.items()
    for suffix in ("", _ULTIMATE)
}


def class_tables(name: str, smoker: str) -> Mapping[str, Numbers]:
    """The preferred or relative risk tables of a built-in set, by their folded names."""
    own = _BY_CLASS.get(family_of(name), {}).get(smoker, {})
    return {folded(form): numbers for form, numbers in own.items()}


def class_table_names(name: str) -> list[str]:
    return list(
        dict.fromkeys(f for own in _BY_CLASS.get(family_of(name), {}).values() for f in own)
    )


def _unisex(name: str, male_share: float, general: list[TableSource]) -> Iterator[TableSource]:
    """Of a valuation table, only a published blend will do."""
    for source in general:
        if male_share == (source.sex == "M"):
            yield source.model_copy(update={"sex": "U"})
        elif name == "2017_cso" and source.sex == "M" and male_share in PUBLISHED_BLENDS:
            first = _BLENDED[source.smoker or ""][source.age_basis == "ANB"]
            number = first + PUBLISHED_BLENDS.index(male_share)
            yield source.model_copy(update={"sex": "U", "soa_id": number})


def is_valuation_table(name: str) -> bool:
    return family_of(name).endswith("_cso")


def published_sources(source: TableSource, male_share: float | None) -> list[TableSource]:
    """The SOA's tables that an entry with ``built_in`` stands for."""
    name = source.built_in or ""
    ultimate = source.ultimate or name.endswith(_ULTIMATE)
    general = list(BUILT_IN_SETS[family_of(name) + _ULTIMATE * ultimate])
    if is_valuation_table(name):
        # The preferred structure takes the place of the smoker-distinct tables (3.C.1.d).
        general = [own for own in general if own.smoker == "CO" or not source.classes]
        if male_share is not None:
            general += list(_unisex(family_of(name), male_share, general))
    return general + [
        own
        for risk_class, form in source.classes.items()
        for smoker in ("NS", "SM")
        if (numbers := class_tables(name, smoker).get(folded(form)))
        for own in _forms(numbers, smoker=smoker, risk_class=risk_class, ultimate=ultimate)
    ]
