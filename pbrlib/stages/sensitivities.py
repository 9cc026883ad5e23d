"""The effect on the DR of each margin, and the sensitivity tests."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from pbrlib.manual.modeled import DETERMINISTIC_SCENARIO
from pbrlib.progress import tracked
from pbrlib.reserves.lapse_margins import directions_from
from pbrlib.reserves.segment import Segment
from pbrlib.reserves.sensitivities import Tester, sensitivities
from pbrlib.scenarios.files import read_stored
from pbrlib.store.job import Job
from pbrlib.store.models import stacked, stored_assumptions, stored_segments


def run(job: Job) -> None:
    assumptions, groups, segments = (
        stored_assumptions(job),
        job.json("modeled")["after"]["groups"],
        stored_segments(job),
    )
    scenario = read_stored(job.inputs["exclusion_set"]).only(DETERMINISTIC_SCENARIO)
    prudent = assumptions.basis("prudent", directions_from(job.frame("lapse_margins")))
    anticipated, standard = assumptions.basis("anticipated"), job.settings.reserves.materiality

    def tested(segment: Segment) -> tuple[str, dict[str, pd.DataFrame]]:
        group = groups[segment.name]
        tester = Tester(segment, scenario, group["strategy"], group["starting_assets"])
        return segment.name, {
            "sensitivities": sensitivities(tester, prudent, anticipated, standard)
        }

    with ThreadPoolExecutor(job.threads) as pool:
        job.write(
            **stacked(dict(tracked(pool.map(tested, segments), len(segments), "sensitivities")))
        )
