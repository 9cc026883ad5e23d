"""What a sheet's name, a block's title or a heading says of the lives that its rates serve."""

import re
from collections.abc import Iterable, Iterator

from pbrlib.frames.rates import BAND, band_label
from pbrlib.settings.files import TableSource
from pbrlib.text.names import folded

Criteria = dict[str, str]

_WORDS = {
    "sex": {"M": "males?|men|m", "F": "females?|women|f", "U": "uni-?sex|u"},
    "smoker": {
        "NS": r"non[- ]?(?:smok(?:ers?|ing)|tobacco|nicotine)|ns|nt",
        "CO": r"composite|uni-?smok(?:er?)|co",
        "SM": r"smok(?:ers?|ing)|tobacco|nicotine|sm",
    },
}
_HEADINGS = {
    "sex": "sex gender",
    # Smoker and Tobacco alone head a smoker's rates.
    "smoker": "smokerstatus smokingstatus tobaccostatus tobaccouse",
    "risk_class": "class riskclass rateclass uwclass underwritingclass",
    BAND: "band faceband amountband",
    "plan": "plan plancode",
}
_AMOUNT = r"\$? ?(\d{1,3}(?:[,. ']\d{3})+(?!\d)|\d+(?:\.\d+)?)(?:\.00|\.99)? ?(k|mm?|million)?\b"
_BAND = re.compile(
    r"(?i)(?:\bband(?: \w)?\b\W*?)?"
    rf"(?:(?P<between>{_AMOUNT} ?(?:[-\u2013\u2014]|to|through) ?{_AMOUNT})"
    rf"|(?P<least>{_AMOUNT} ?(?:\+|(?:and|&|or) (?:over|up|above|more)))"
    rf"|(?P<under>(?:under|below|less than|<) ?{_AMOUNT})"
    rf"|(?P<over>(?:over|above|more than|>) ?{_AMOUNT})"
    rf"|(?P<most>up to {_AMOUNT}))"
)
_PLACE = re.compile(r"\{(\w+)\}")
_EDGES = " .,;:/|()[]-\u2013\u2014_"


class UnreadableError(ValueError):
    """A label whose meaning is not known."""


def _dollars(digits: str, scale: str | None) -> int:
    if re.fullmatch(r"\d{1,3}([,. ']\d{3})+", digits):
        digits = re.sub(r"\D", "", digits)
    return round(float(digits) * {"": 1, "k": 1000}.get((scale or "").lower(), 1_000_000))


def _band(found: re.Match[str]) -> str:
    kind = found.lastgroup or ""
    amounts = [_dollars(*pair) for pair in re.findall(f"(?i){_AMOUNT}", found[kind])]
    least, most = amounts[0], amounts[-1]
    ends = {
        "between": (least, most),
        "least": (least, None),
        "over": (least + 1, None),
        "under": (0, most - 1),
        "most": (0, most),
    }
    return band_label(*ends[kind])


def joined(parts: Iterable[Criteria]) -> Criteria:
    found: Criteria = {}
    for name, value in (pair for part in parts for pair in part.items()):
        if found.setdefault(name, value) != value:
            raise UnreadableError(f"{name} is given both as {found[name]} and as {value}")
    return found


class Labels:
    """Reads the criteria that a source's ``by`` lists, and no others."""

    def __init__(self, source: TableSource) -> None:
        self._named = [name for name in source.by if "{" not in name]
        self._given = {folded(text) or text: own for text, own in source.labels.items()}
        self._patterns = [
            re.compile("(?i)" + _PLACE.sub(r"(?P<\1>.+)", re.sub(r"([^\w{} ])", r"\\\1", text)))
            for text in source.by
            if "{" in text
        ]
        self.criteria = [*self._named, *(n for own in self._patterns for n in own.groupindex)]

    def column_of(self, heading: str) -> str | None:
        """The criterion that a column under this heading holds."""
        spellings = ((n, _HEADINGS.get(n, folded(n)).split()) for n in self.criteria)
        return next((name for name, own in spellings if folded(heading) in own), None)

    def takes(self, text: str) -> bool:
        """Whether the settings give this label a meaning of its own."""
        return (folded(text) or text) in self._given or any(
            own.fullmatch(text) for own in self._patterns
        )

    def _usual(self, text: str, names: Iterable[str]) -> tuple[list[Criteria], str]:
        """The band, sex and smoking status in a label, and the rest of it."""
        found = []
        if BAND in names and (band := _BAND.search(text)):
            found.append({BAND: _band(band)})
            text = text.replace(band[0], " ")
        for name in filter(_WORDS.__contains__, names):
            for code, words in _WORDS[name].items():
                text, count = re.subn(rf"(?i)(?<![^\W_])(?:{words})(?![^\W_])", " ", text)
                found += [{name: code}] * bool(count)
        return found, " ".join(text.strip(_EDGES).split())

    def _parts(self, text: str) -> Iterator[Criteria]:
        if (given := self._given.get(folded(text) or text)) is not None:
            yield from (self.value(name, value, given=True) for name, value in given.items())
            return
        usual, rest = self._usual(text, self._named)
        for pattern in self._patterns:
            # A pattern that is all one value takes only what nothing else does.
            if (found := pattern.fullmatch(text)) and not (usual and text in found.groups()):
                yield found.groupdict()
                return
        yield from usual
        if rest and rest != text:
            yield from self._parts(rest)
        elif rest and "risk_class" in self._named:
            yield {"risk_class": rest}
        elif rest:
            raise UnreadableError(f"{rest!r} is no {' or '.join(self.criteria)}")

    def meaning(self, text: str) -> Criteria:
        return joined(self._parts(" ".join(text.split())))

    def is_usual(self, text: str) -> bool:
        return self.takes(text) or bool(self._usual(text, self._named)[0])

    def value(self, name: str, text: str, *, given: bool = False) -> Criteria:
        """What a cell says, in the column of a criterion."""
        if not given and (folded(text) or text) in self._given:
            return self.meaning(text)
        if name not in (BAND, *_WORDS):
            return {name: text}
        found, rest = self._usual(text, [name])
        if rest or not found:
            raise UnreadableError(f"{text!r} is no {name}")
        return joined(found)
