"""Riders and supplemental benefits (VM-20 2.D, and Subsection 6 of the Manual's Section II)."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from pbrlib.settings.base import (
    Age,
    Dollars,
    Fraction,
    Fractions,
    InterestRate,
    Multiple,
    Section,
    Years,
)

PerThousand = Annotated[Dollars | str, Field(union_mode="left_to_right")]


class Rider(Section):
    """A benefit that is not valued here. Its reserve is carried from the extract."""

    needs: ClassVar[tuple[str, ...]] = ()
    """What valuing it with its policy takes."""

    premium: PerThousand | None = None
    """A year, for each $1,000; or a table set by issue age. Null reads it from the extract."""
    to_age: Age = 121
    """With years, when it ends, if its policy lasts."""
    years: Years = 121
    carried: bool = False
    """Whether its reserve comes from the extract, and stays outside the minimum reserve."""
    stand_in: bool = False
    """Its claims are not the company's own. Every report says so."""

    @property
    def valued_as(self) -> str | None:
        """The plan under which it is valued apart from its policy."""
        return None

    @property
    def attached(self) -> bool:
        return not self.carried and self.valued_as is None

    @model_validator(mode="after")
    def _is_valued_one_way(self) -> Self:
        if self.carried and self.valued_as:
            raise ValueError("give either plan or carried")
        for name in self.needs:
            if self.attached and getattr(self, name) is None:
                raise ValueError(f"give {name}; or set carried, to take its reserve from a column")
            if not self.attached and getattr(self, name) is not None:
                raise ValueError(f"{name} is for a rider that is valued with its policy; remove it")
        return self

    def tables(self) -> Iterator[tuple[str, str]]:
        """Each table set that it names, then the setting that names it."""
        for name in ("premium", *self.needs):
            if isinstance(value := getattr(self, name), str):
                yield value, name


class Benefit(Rider):
    """A benefit whose claims go by a table of its own."""

    needs: ClassVar[tuple[str, ...]] = ("claims",)

    claims: PerThousand | None = None
    """Expected a year, for each $1,000; or a table set. Every basis uses it, so it needs a margin."""


class TermRider(Rider):
    """Term insurance on the insured."""

    plan: str | None = None
    """A term plan, to value it apart. It must be, if a higher premium follows a level one (II.6.E)."""

    @property
    def valued_as(self) -> str | None:
        return self.plan

    @model_validator(mode="after")
    def _has_one_term(self) -> Self:
        if self.plan and (self.to_age, self.years) != (121, 121):
            raise ValueError("its plan says when it ends; remove to_age and years")
        return self


class SpouseRider(TermRider, Benefit):
    """Term insurance on another life, by whose age it is rated and ends."""


class WaiverRider(Rider):
    """Waiver of premium on disability. Its premium is for each $1,000 of the policy."""

    needs: ClassVar[tuple[str, ...]] = ("disablement", "termination", "interest")

    disablement: Annotated[Fraction | str, Field(union_mode="left_to_right")] | None = None
    """The yearly rate of disabilities that outlast the waiting period, or a table set."""
    termination: Annotated[Fractions | str, Field(union_mode="left_to_right")] | None = None
    """The rate of death or recovery by year of claim; or a table set, by age at disablement."""
    interest: InterestRate | None = None
    """At which waived premiums are discounted."""
    disabled_mortality: Annotated[Multiple, Field(ge=1)] = 1.0
    """In the projection, the multiple of mortality for a policy now on waiver."""


class Riders(Section):
    """Those that the plan offers. The in-force columns say which policies have each."""

    accidental_death: Benefit | None = None
    children: Benefit | None = None
    """Term insurance on the children, whatever their number."""
    spouse: SpouseRider | None = None
    term_rider: TermRider | None = None
    other_rider: Rider | None = None
    """Any other, such as guaranteed insurability. It must be carried."""
    waiver: WaiverRider | None = None

    @model_validator(mode="after")
    def _carries_any_other(self) -> Self:
        if self.other_rider and not self.other_rider.carried:
            raise ValueError("other_rider cannot be valued here: set carried, to carry its reserve")
        return self

    def offered(self) -> dict[str, Rider]:
        return {name: rider for name, rider in self if rider}


RIDERS = tuple(Riders.model_fields)
"""Waiver is last, since it waives the others' premiums."""
