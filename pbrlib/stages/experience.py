"""The mortality and lapse studies."""

from dataclasses import asdict

import pandas as pd

from pbrlib.assumptions.derive import company_studies
from pbrlib.experience.company import by_dimension
from pbrlib.experience.trend import trends
from pbrlib.inputs.tabular.fields import Table
from pbrlib.store.job import Job


def _issue_years(rows: pd.DataFrame) -> dict[str, list[int]]:
    """By plan, the first and the last. Grouped cells show them only to within a year."""
    if rows.empty:
        return {}
    years = (
        rows["issue_date"].dt.year
        if "issue_date" in rows
        else rows["calendar_year"] - rows["policy_year"] + 1
    )
    return {
        str(plan): [int(own.min()), int(own.max())] for plan, own in years.groupby(rows["plan"])
    }


def run(job: Job) -> None:
    settings, confidence = job.settings, job.settings.study.confidence
    file = settings.files.experience
    source = (
        Table(file.path, job.frame("experience").set_index("row"), file.columns, [])
        if file
        else None
    )
    studies, notices = company_studies(
        source, job.tables(), job.frame("historical_improvement"), settings
    )
    fitted = [
        {"decrement": name, **asdict(trend)}
        for name, cells in (("death", studies.deaths), ("lapse", studies.lapses))
        for trend in trends(cells, confidence)
    ]
    job.write(
        mortality_cells=studies.deaths,
        lapse_cells=studies.lapses,
        mortality=by_dimension(studies.deaths, confidence),
        lapse=by_dimension(studies.lapses, confidence),
        trends=pd.DataFrame(fitted, columns=["decrement", "basis", "change", "low", "high"]),
        scope={"issue_years": _issue_years(source.frame) if source else {}},
        notices=notices,
    )
