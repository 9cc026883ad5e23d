"""The Life PBR Exemption, from a workspace's settings or from the premiums alone."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from pbrlib.errors import InputError
from pbrlib.reserves.exemption import barred_plans, exemption
from pbrlib.settings.changes import changed
from pbrlib.settings.load import FILE, read_settings, settings_from

_NEEDED = (
    "give the exemption premium, as --premium or as filing.exemption.premium. It is last year's "
    "direct individual life premium and that assumed from unaffiliated companies (Exhibit 1, Part "
    "1, lines 20.1 and 20.2); less industrial, credit, guaranteed issue and preneed life and "
    "transfers of reserves; plus group certificates that VM-20 covers"
)


def exemption_of(root: Path, premium: float | None, group_premium: float | None) -> dict[str, Any]:
    in_workspace = (root / FILE).exists()
    given = {"premium": premium, "group_premium": group_premium}
    content = changed(
        read_settings(root / FILE) if in_workspace else {},
        {f"filing.exemption.{name}": value for name, value in given.items() if value is not None},
    )
    settings = settings_from(content, ["filing", *["plans", "groups", "reserves"] * in_workspace])
    if settings.filing.exemption is None:
        raise InputError(_NEEDED)
    return asdict(
        exemption(settings.filing.exemption, barred_plans(settings) if in_workspace else None)
    )
