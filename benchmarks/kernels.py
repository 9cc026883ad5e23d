"""Our kernels, the ceiling and the peers in one run, counting only months that are projected."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numba
import numpy as np
from ruamel.yaml import YAML

from benchmarks.blocks import Company, sample_company
from benchmarks.ceiling import bare_rate
from benchmarks.peers import PEER_PYTHON, fastcashflow_rates, peer_rates
from benchmarks.timing import seconds
from pbrlib.assets import kernel as asset_kernel
from pbrlib.numerics.parallel import Workers
from pbrlib.products.term.kernel import advance_term
from pbrlib.products.universal_life.kernel import advance_universal
from pbrlib.products.whole_life.kernel import advance_whole_life
from pbrlib.projection.driver import Projector
from pbrlib.reserves.segment import Segment, model_segments
from pbrlib.sample.company import linked_files
from pbrlib.scenarios.sets import ScenarioSet
from pbrlib.scenarios.stochastic import stochastic_set
from pbrlib.settings.load import settings_from
from pbrlib.settings.plan_parts import Declaration, DynamicLapse

POLICIES, SCENARIOS = 40_000, 256


def _changed(segment: Segment, **terms: object) -> Segment:
    plans = {
        name: segment.settings.plans[name].model_copy(update=terms) for name in segment.group.plans
    }
    settings = segment.settings.model_copy(update={"plans": plans})
    return next(
        model_segments(segment.policies, segment.bonds, segment.credit, segment.tables, settings)
    )


def _linked(segment: Segment, dynamic: DynamicLapse) -> Iterator[tuple[str, Segment]]:
    """The same policies, on the preset's terms, with three quarters of each account linked."""
    plans = settings_from(YAML(typ="safe").load(linked_files()["params.yaml"])).plans
    value = 0.75 * (segment.policies["account_value"] - segment.policies["loan_balance"])
    for label, name, parts in (
        ("indexed, yearly segments", "IULSG", {"indexed_value": value}),
        ("indexed, monthly segments", "IUL", {"indexed_value": value}),
        (
            "variable, two subaccounts",
            "VUL",
            {"subaccount_1": value / 2, "subaccount_2": value / 2},
        ),
    ):
        kind, own = plans[name].linked, segment.policies.assign(allocation=0.75, **parts)
        terms = {"product": f"{kind}_ul", str(kind): getattr(plans[name], str(kind))}
        yield label, _changed(replace(segment, policies=own), dynamic_lapse=dynamic, **terms)


def _cases(company: Company) -> Iterator[tuple[str, Segment]]:
    """Every product with dynamic lapses. An account at a fixed rate is rolled once for all lanes."""
    dynamic = DynamicLapse(sensitivity=15, threshold=0.01)
    for segment in company.segments:
        if segment.product == "ulsg":
            following = Declaration(spread=0.01)
            yield "ulsg", _changed(segment, dynamic_lapse=dynamic, crediting=following)
        label = "ulsg, at a fixed rate" if segment.product == "ulsg" else segment.product
        yield label, _changed(segment, dynamic_lapse=dynamic)
        if segment.product == "accum_ul":
            yield from _linked(segment, dynamic)


def _rates(
    company: Company, segment: Segment, scenarios: ScenarioSet
) -> tuple[float, float, float]:
    """With assets: itemised and with every risk; then as in the SR, on one thread and on two."""
    basis, risks = company.assumptions.basis("prudent"), company.generator.risks
    block, assets = segment.direct(basis), segment.assets(basis)
    policies = block.terms.policies
    months = int((policies.last_month - policies.elapsed).sum()) * len(scenarios)

    def rate(net: bool, threads: int) -> float:
        own, workers = scenarios.economic() if net else scenarios, Workers(threads)
        return months / seconds(
            lambda: Projector(block, own, risks, workers, net=net).run(assets, 1e7), 3
        )

    return rate(False, 1), rate(True, 1), rate(True, 2)


def _assembly(kernel: Any) -> str:
    """Compiled afresh, since numba cannot show what it has loaded from its cache."""
    signature = max(kernel.signatures, key=lambda types: str(types).count("(64,)"))
    fresh = numba.njit(signature, error_model="numpy", _nrt=False)(kernel.py_func)
    text = fresh.inspect_asm(fresh.signatures[0])
    found = re.findall(r"v(?:add|sub|mul|div|min|max)([ps])d\s.*%([xyz])mm", text)
    bits = max(
        ({"x": 128, "y": 256, "z": 512}[size] for kind, size in found if kind == "p"), default=0
    )
    packed = sum(kind == "p" for kind, _ in found)
    return f"{packed} of {len(found)} arithmetic instructions are vectors, of up to {bits} bits"


def run(fastcashflow: Path | None = None) -> None:
    company = sample_company(POLICIES)
    scenarios = stochastic_set(company.generator, np.arange(1, SCENARIOS + 1))
    ceiling, peers = bare_rate(), peer_rates()
    print(f"Million policy-scenario-months a second; ours with assets, over {SCENARIOS} scenarios")
    headings = f"{'':32}{'policies':>9}{'itemised':>9}{'SR':>9}{'2 threads ÷ 1':>15}"
    print(headings + f"{'fastcashflow':>14}{'SR ÷ it':>9}" * bool(fastcashflow))
    for label, segment in _cases(company):
        itemised, one, two = _rates(company, segment, scenarios)
        line = f"{label:32}{len(segment.policies):>9,}{itemised / 1e6:>9,.0f}"
        line += f"{one / 1e6:>9,.0f}{two / one:>15.2f}"
        if fastcashflow and segment.product != "par_wl":
            theirs = fastcashflow_rates(fastcashflow)[segment.product != "term"]
            line += f"{theirs / 1e6:>14,.0f}{one / theirs:>9.1f}"
        print(line, flush=True)
    for label, rate in {"bare loop": ceiling, **peers}.items():
        shown = f"{rate / 1e6:>9,.1f}" if rate else f"  not installed; see {PEER_PYTHON}"
        print(f"{label:41}{shown}")
    for kernel in (
        advance_term,
        advance_universal,
        advance_whole_life,
        asset_kernel.advance_assets,
    ):
        print(f"{kernel.__name__}: {_assembly(kernel)}")
