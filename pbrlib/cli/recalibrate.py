"""pbr recalibrate."""

import json
from typing import Any

from pbrlib.cli.options import Cores, Profile
from pbrlib.cli.output import print_table, say, warn
from pbrlib.cli.workspace import require_workspace
from pbrlib.frames.groups import modeled_in
from pbrlib.reporting.methods import method_name


def _print_proposals(groups: dict[str, Any], unit: str) -> None:
    rows = []
    for product, group in groups.items():
        own, compared = group["demonstration"], group["election"]
        proposal = method_name(**own["proposal"]) if own["proposal"] else "none"
        proposal += " (the NPR is far above it)" * (
            own["form"] == "short" and bool(own["proposal"])
        )
        rows.append([product, proposal])
        if compared:
            amounts = (f"{compared[key]:,.0f}" for key in ("figure", "sr"))
            rows[-1] += [compared["method"], *amounts, compared["verdict"]]
    print("\nSection 2.G:")
    elected = ["Elected", ">Its figure", ">Full SR", "Verdict"]
    print_table([unit, "Proposed", *elected * any(len(row) > 2 for row in rows)], rows)


def recalibrate(cores: Cores = None, profile: Profile = None) -> None:
    """Solve each product's percentile for Method 2, and test each method against the full SR."""
    from pbrlib.tasks import recalibration
    from pbrlib.workspace import runner

    root = require_workspace()
    with runner.opened(root, cores=cores, profile=profile, say=say) as session:
        record = recalibration.recalibrate(session)
    summary = json.loads((root / "results" / "summary.json").read_bytes())
    unit = "Group" if "modeled_groups" in summary else "Product"
    warn(summary["notices"])
    print(f"Calibrated at {record.valuation_date}, and recorded in calibration.json:")
    print_table(
        [unit, ">Percentile", ">Method 2", ">Target", "Fitted to", ""],
        [
            [
                product,
                f"{100 * fit.percentile:.2f}",
                f"{fit.reserve:,.0f}",
                f"{fit.target:,.0f}",
                record.aim_of(product),
                "" if fit.reached else "no percentile reaches it",
            ]
            for product, fit in record.products.items()
        ],
    )
    _print_proposals(modeled_in(summary), unit)
