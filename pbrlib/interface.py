"""What a product provides. The rest of the library knows products only through this.

A product's folder has a module for each part below, which names it ``PART``. A part is imported
when it is first asked for, so that reading the settings compiles no kernel, and a stage is stale
only when a part that it uses has changed. :mod:`pbrlib.sources` finds that use from the import of
the ``*_of`` function, so import those by name.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, cast

from pbrlib.manual.categories import Category
from pbrlib.products import REGISTRY

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Mapping, Sequence

    from pandas import DataFrame

    from pbrlib.assumptions.basis import Basis
    from pbrlib.errors import Problem
    from pbrlib.frames.findings import Finding
    from pbrlib.frames.rates import Tables
    from pbrlib.inputs.bearing import Sign
    from pbrlib.inputs.policies.product_columns import Column
    from pbrlib.inputs.tabular.fields import Table
    from pbrlib.numerics.types import Floats
    from pbrlib.projection.block import Direct
    from pbrlib.reporting.explain.model import Grid, Step
    from pbrlib.reporting.explain.months import Months
    from pbrlib.reporting.explain.npr import Valued
    from pbrlib.reserves.npr_notice_parts import Valuer
    from pbrlib.reserves.npr_parts import Lives, Steps
    from pbrlib.settings.draft import PlanFacts, Stub
    from pbrlib.settings.model import Settings
    from pbrlib.settings.plan_parts import BasePlan, Idle

# A function that takes a plan or a block is only ever given its own product's, so those are Any.


def _nothing(*_: object) -> tuple[()]:
    return ()


@dataclass(frozen=True)
class Columns:
    """``columns.py``: the in-force columns that are the product's own, and its checks."""

    own: Sequence[Column] = ()
    signs: Sequence[Sign] = ()
    """How other systems name those columns."""
    problems: Callable[[Table, Settings], Iterable[Problem]] = _nothing
    """Of every product's rows, before their blanks are filled."""
    derived: Callable[[Table, Settings], Mapping[str, Floats]] = lambda table, settings: {}
    """Further columns that follow from those same rows, such as from a status and its date."""
    billed: Callable[[DataFrame, Settings, Tables], Floats] | None = None
    """This year's premium of its own policies, where that need not be their ``annual_premium``."""
    gaps: Callable[[Table, Settings, Tables], Iterable[Problem]] = _nothing
    """Rates that its policies lack, beyond those that every policy of a plan needs."""
    notices: Callable[[Table, Settings, Tables], Iterable[str]] = _nothing
    findings: Callable[[DataFrame, Settings], Iterable[Finding]] = _nothing
    unused: Callable[[DataFrame, Settings], Iterable[Idle]] = _nothing
    """Settings outside its plans that only it reads, where they have no effect on these policies."""


@dataclass(frozen=True)
class Npr:
    """``npr.py``: the net premium reserve."""

    steps: Callable[[Lives], Steps]
    ratios: Sequence[str] = ()
    """The steps that are not dollars, and so are not rounded."""
    policy_years: Callable[[Lives, float], DataFrame] | None = None
    """One policy's terminal reserves, or what else its formulas need, at a rate of interest."""
    notices: Callable[[DataFrame, DataFrame, Settings, Tables, Valuer], Iterable[str]] = _nothing
    cash_value_terms: str = "the cash values of plans.{plan}"
    """What to check where the extract's cash values are not the plan's."""


@dataclass(frozen=True)
class Office:
    """A participating block issued afresh, from which asset shares are projected."""

    policies: DataFrame
    reserves: Floats
    """For a dollar of face amount, by policy and anniversary."""
    dividend_lag_years: int


@dataclass(frozen=True)
class Model:
    """``model.py``: the policies made ready for ``kernel.py``, which projects their months."""

    blocks: Callable[[DataFrame, Mapping[str, Any], Tables, Settings], Callable[[Basis], Direct]]
    variants: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    """Its own sensitivity tests: a name, then the plan settings that it changes."""
    office: Callable[[DataFrame, Tables, Settings], Office] | None = None
    plan_variants: Callable[[Any], Mapping[str, Mapping[str, object]]] = lambda plan: {}
    """Further tests, for a feature that only some plans have."""

    def variants_of(self, plan: object) -> Mapping[str, Mapping[str, object]]:
        return {**self.variants, **self.plan_variants(plan)}


@dataclass(frozen=True)
class Formulas:
    """``formulas.py``: one policy again, as a spreadsheet works it. It checks the kernels."""

    month: Callable[[Months, Any], Iterable[Step]]
    npr: Callable[[Valued], Iterable[Step]]
    """They lead to ``npr_before_floor``."""
    years: Callable[[Valued], Grid] | None = None
    """What those take from a table by policy year, where that is not of terminal reserves."""
    states: Mapping[str, str] = field(default_factory=dict)
    """The label of each balance that the kernel carries."""
    shown: Callable[[Any], Mapping[str, str]] = lambda plan: {}
    """A short heading for each of those that a plan has."""
    facts: Mapping[str, str] = field(default_factory=dict)
    """The label of each of its in-force columns."""
    notes: Callable[[Any, Any], Iterable[str]] = _nothing
    """From its plan and its block."""


@dataclass(frozen=True)
class Words:
    """``words.py``: what the reports say of it."""

    names: Mapping[str, str]
    """By product."""
    features: Callable[[Any, Settings], Iterable[tuple[str, str]]]
    """Of a plan: each feature and its terms."""
    declared: Callable[[str, Any], Iterable[str]] = _nothing
    """Of a plan, by its name: how each non-guaranteed element is set."""
    approximations: Sequence[str] = ()
    supplement_lines: Mapping[str, int] = field(default_factory=dict)
    """By product: its line of the VM-20 Reserves Supplement, from 1. With none, it is a write-in."""


def _module(product: str, part: str = "") -> Any:
    return import_module(f"pbrlib.products.{REGISTRY[product]}.{part}".removesuffix("."))


PRODUCTS = tuple(REGISTRY)
CATEGORIES: dict[str, Category] = {name: _module(name).CATEGORIES[name] for name in PRODUCTS}
FOLDERS = tuple({folder: name for name, folder in REGISTRY.items()}.values())
"""One product of each folder, for what is asked of every folder once."""


def plan_of(product: str) -> type[BasePlan]:
    """``plan.py``: the settings of a plan, and the periods and terms that follow from them."""
    return cast("type[BasePlan]", _module(product, "plan").PART)


def columns_of(product: str) -> Columns:
    return cast(Columns, _module(product, "columns").PART)


def npr_of(product: str) -> Npr:
    return cast(Npr, _module(product, "npr").PART)


def model_of(product: str) -> Model:
    return cast(Model, _module(product, "model").PART)


def formulas_of(product: str) -> Formulas:
    return cast(Formulas, _module(product, "formulas").PART)


def words_of(product: str) -> Words:
    return cast(Words, _module(product, "words").PART)


def stub_of(product: str) -> Callable[[PlanFacts], Stub | None]:
    """``stub.py``, if it has one: a draft of a plan, or None for a plan that is not its own."""
    drafts = find_spec(f"pbrlib.products.{REGISTRY[product]}.stub")
    return _module(product, "stub").PART if drafts else lambda facts: None


def pricing_of(product: str) -> Callable[[DataFrame, Any, Tables, int], DataFrame]:
    """``pricing.py``, if the sample company sells it: one plan's premiums, and values in a year."""
    return cast("Callable[..., DataFrame]", _module(product, "pricing").PART)
