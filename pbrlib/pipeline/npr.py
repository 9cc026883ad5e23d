"""Each policy's net premium reserve and reinsurance credit."""

from pbrlib.pipeline.job import Job
from pbrlib.reserves.npr import net_premium_reserves


def run(job: Job) -> None:
    steps = net_premium_reserves(
        job.frame("inforce"),
        job.settings,
        job.tables(),
        job.frame("valuation_rates"),
        job.frame("mortality_rates"),
        job.threads,
    )
    notices = [
        f"Anticipated mortality for {plan} exceeds its valuation table, which is raised to "
        f"{multiple:.0%} for the NPR (3.C.1.g)."
        for plan, multiple in steps.groupby("plan")["cso_multiple"].max().items()
        if multiple > 1
    ]
    job.write(npr=steps, notices=notices)
