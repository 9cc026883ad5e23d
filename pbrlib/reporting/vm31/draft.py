"""reports/pbr_actuarial_report.pdf: the outline, filled from the results and the actuary's text."""

from collections.abc import Iterator
from dataclasses import dataclass

from pbrlib.reporting.cells import Cell, PageOf
from pbrlib.reporting.document import Block, Contents, Heading, Note, Signature, Table
from pbrlib.reporting.exhibits import data
from pbrlib.reporting.formats import counted
from pbrlib.reporting.narrative import Narrative
from pbrlib.reporting.pdf import actuary_s, front_matter, typeset
from pbrlib.reporting.results import Results
from pbrlib.reporting.vm31 import (
    additional,
    assets,
    behavior,
    exclusions,
    models,
    mortality,
    programs,
    reinsurance,
    riders,
    summaries,
)
from pbrlib.reporting.vm31.answers import Ask
from pbrlib.reporting.vm31.outline import outline

_TOPICS = (
    summaries.executive_summary,
    summaries.life_summary,
    models.assumptions,
    models.cash_flow_models,
    mortality.mortality,
    behavior.policyholder_behavior,
    riders.conversions,
    models.expenses,
    assets.assets,
    programs.programs,
    reinsurance.reinsurance,
    behavior.non_guaranteed_elements,
    exclusions.exclusion_tests,
    additional.additional_information,
    riders.riders,
)
_SIGNED = ("C.7", "D.14.", "D.15")
_SIGNATURE = Signature(["Signature", "Date signed"])


@dataclass(frozen=True)
class Draft:
    results: Results
    narrative: Narrative
    drafted: dict[str, list[Block]]
    asks: dict[str, str]
    """What each item needs from the actuary, if anything."""

    @classmethod
    def of(cls, r: Results, narrative: Narrative) -> "Draft":
        drafted = {
            place: list[Block]([item.says] * bool(item.says)) for place, item in outline().items()
        }
        asks = {place: item.ask for place, item in outline().items()}
        for place, parts in (answer for topic in _TOPICS for answer in topic(r)):
            for part in parts:
                if isinstance(part, Ask):
                    asks[place] = part.text
                else:
                    drafted[place].append(part)
        return cls(r, narrative, drafted, asks)

    @property
    def open_items(self) -> list[str]:
        return [place for place, ask in self.asks.items() if ask and place not in self.narrative]

    def _status(self) -> Note:
        left = len(self.open_items)
        text = "Every item that needs the actuary's words has them. Nothing is signed."
        if left:
            text = (
                f"The actuary has still to write {counted(left, 'item')}. Each is marked where it "
                "belongs, and Appendix 1 lists them. Nothing is signed."
            )
        order = (
            "The headers and their order are those of VM-31 Section 3 in the 2026 Valuation Manual. "
            "What is not headed “From the actuary” is drawn from the results and the settings. "
            "The files assumptions.xlsx, vm20_supplement.xlsx, vm31_templates.xlsx and "
            "demonstration.pdf go with this report."
        )
        reviews = {own.reviewed for own in self.narrative.values() if own.reviewed}
        stale = [
            f"The actuary's words were last reviewed for {day}, which is not this report's date."
            for day in sorted(reviews - {self.results.settings.reporting_date})
        ]
        return Note("warning", "Draft", [text, *stale, order])

    def _appendices(self) -> Iterator[Block]:
        yield Heading(1, "Appendix 1. What the actuary has still to write")
        rows: list[list[Cell]] = [
            [place, outline()[place].header, PageOf(place)] for place in self.open_items
        ]
        title = "Items that are open"
        yield Table(title, ["Item", "Header", "Page"], rows).or_else("Nothing.")
        yield Heading(1, "Appendix 2. Inputs")
        yield data.sources(self.results)
        yield data.file_hashes(self.results)
        if used := sorted({(own.file, own.sha256) for own in self.narrative.values()}):
            title = "The actuary's text, which the hash of the inputs does not cover"
            yield Table(title, ["File", "SHA-256"], used)

    def blocks(self) -> Iterator[Block]:
        yield from front_matter(self.results)
        yield self._status()
        yield Contents(2)
        for place, item in outline().items():
            yield Heading(
                1 + place.count("."), item.header, place, place + "." * ("." not in place)
            )
            yield from self.drafted[place]
            yield from actuary_s(self.narrative, place, self.asks[place])
            if place.startswith(_SIGNED) and self.asks[place]:
                yield _SIGNATURE
        yield from self._appendices()

    def pdf(self) -> bytes:
        subtitle = "Draft under VM-31, for life insurance valued under VM-20"
        return typeset(self.results, "PBR Actuarial Report", subtitle, self.blocks())
