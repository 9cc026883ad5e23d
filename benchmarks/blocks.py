"""The sample company's policies, assumptions and assets, in memory."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from pbrlib.assets.credit import TABLES, Credit
from pbrlib.assumptions.basis import Assumptions
from pbrlib.checks.check import check
from pbrlib.reserves.segment import Segment, model_segments
from pbrlib.sample.company import DEFAULT_YEAR, sample_files
from pbrlib.scenarios.generator import Generator
from pbrlib.scenarios.sources import economy_from, generator_from
from pbrlib.settings.load import FILE, load_settings


@dataclass(frozen=True)
class Company:
    segments: list[Segment]
    assumptions: Assumptions
    generator: Generator


def sample_company(policies: int) -> Company:
    with TemporaryDirectory() as folder:
        root = Path(folder)
        (root / "data").mkdir()
        for name, text in sample_files(DEFAULT_YEAR, policies).items():
            (root / name).write_bytes(text.encode())
        settings = load_settings(root / FILE)
        checked = check(root, settings)
    frame, derived = checked.extracts.frame, checked.derived
    credit = Credit.from_frames(*map(checked.extracts.files.given, TABLES))
    rates = economy_from(settings, frame("treasury"), "treasury", [])
    return Company(
        list(
            model_segments(
                frame("inforce"), frame("assets"), credit, checked.extracts.tables, settings
            )
        ),
        Assumptions(
            settings,
            derived.mortality.rates,
            derived.lapse.rates,
            frame("future_improvement"),
            derived.shock_curve,
        ),
        generator_from(settings, rates, derived.risks.distributions),
    )
