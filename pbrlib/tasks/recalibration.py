"""The triennial recalibration."""

from pbrlib.errors import setting_error
from pbrlib.settings.calibration import FILE, Calibration, with_calibration
from pbrlib.tasks.calibration import calibration, with_comparisons
from pbrlib.workspace.runner import Session
from pbrlib.workspace.workflow import job_of


def _keep(session: Session, record: Calibration) -> None:
    partial = session.root / ".pbr" / FILE
    partial.write_bytes(with_calibration(session.root, record))
    partial.replace(session.root / FILE)


def recalibrate(session: Session) -> Calibration:
    """Record new percentiles and how each elected method fares, and bring every result up to date."""
    if not session.settings().simplified.use_calibration:
        raise setting_error(
            "simplified.use_calibration", "is false, so a calibration would go unused"
        )
    session.bring_up_to_date("simplified")
    session.say("solving for each product's percentile")
    job = job_of("demonstration", session.root, session.threads)
    _keep(session, record := calibration(job))
    if session.settings().reserves.elects:
        session.bring_up_to_date("demonstration")
        _keep(session, record := with_comparisons(record, job))
    session.bring_up_to_date()
    return record
