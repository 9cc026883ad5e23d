"""The net premium reserve, the minimum reserve, and each policy's share."""

import numpy as np

from pbrlib.numerics.sums import total
from pbrlib.pipeline.job import Job
from pbrlib.reserves.minimum import allocated, minimum_reserve
from pbrlib.reserves.npr import net_premium_reserves

_DOLLARS = [
    "npr",
    "deferred_premium",
    "opening_reserve",
    "net_premium",
    "closing_reserve",
    "npr_before_floor",
    "npr_floor",
]


def run(job: Job) -> None:
    settings, policies = job.settings, job.frame("inforce")
    steps = net_premium_reserves(policies, settings, job.tables())
    steps[_DOLLARS] = steps[_DOLLARS].round(2) + 0.0
    product = policies["plan"].map({name: plan.product for name, plan in settings.plans.items()})
    reserve = np.full(len(policies), np.nan)
    groups = {}
    for name, modeled in job.json("modeled").items():
        rows = (product == name).to_numpy()
        npr, face = steps["npr"].to_numpy()[rows], policies["face_amount"].to_numpy()[rows]
        deferred = total(steps["deferred_premium"][rows])
        minimum = minimum_reserve(total(npr), deferred, modeled["dr"], modeled["sr"])
        reserve[rows] = npr + allocated(minimum.reserve - total(npr), npr if npr.any() else face)
        groups[name] = {
            "policies": int(rows.sum()),
            "face_amount": total(face),
            "npr": total(npr),
            "deferred_premium": deferred,
            **modeled,
            "minimum_reserve": minimum.reserve,
            "binding": minimum.binding,
        }
    front = policies[["policy_id", "plan"]].assign(npr=steps["npr"], reserve=reserve.round(2))
    job.write(policy_reserves=front.join(steps.drop(columns="npr")), groups=groups)
