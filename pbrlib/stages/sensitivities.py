"""What lies behind the DR: each margin's effect, the sensitivity tests, and its largest policies."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from pbrlib.progress import tracked
from pbrlib.reserves.lapse_margins import directions_from
from pbrlib.reserves.largest import traces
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
    scenario = read_stored(job.inputs["exclusion_set"]).for_the_dr()
    prudent = assumptions.basis("prudent", directions_from(job.frame("lapse_margins")))
    anticipated, standard = assumptions.basis("anticipated"), job.settings.reserves.materiality
    steps = job.frame("starting_assets")

    def tested(segment: Segment) -> tuple[str, dict[str, pd.DataFrame]]:
        group = groups[segment.name]
        tester = Tester(segment, scenario, group["strategy"], group["starting_assets"])
        own = steps[(steps["product"] == segment.name) & (steps["strategy"] == group["strategy"])]
        start = own["starting_assets"][own["component"] == "dr"].iloc[-1]
        return segment.name, {
            "sensitivities": sensitivities(tester, prudent, anticipated, standard),
            "traces": traces(segment, prudent, scenario, group["strategy"], start),
        }

    with ThreadPoolExecutor(job.threads) as pool:
        job.write(
            **stacked(dict(tracked(pool.map(tested, segments), len(segments), "sensitivities")))
        )
