"""Print gaspatchio's policy-months a second for an account: premium, cost of insurance, interest."""

import time
from datetime import date

import numpy as np
import polars as pl
from gaspatchio import ActuarialFrame, compile_rollforward

POLICIES, MONTHS = 20_000, 600

draws = np.random.default_rng(0)
face = draws.uniform(1e5, 1e6, (POLICIES, 1)) * np.ones(MONTHS)
by_month = {
    "face": face,
    "premium": face / 4000,
    "coi": draws.uniform(1e-5, 2e-4, face.shape),
    "interest": draws.uniform(0, 0.003, face.shape),
}
data = pl.DataFrame(by_month).cast(pl.List(pl.Float64)).with_columns(opening=0.0)
times = []
for _ in range(3):
    start = time.perf_counter()
    frame = ActuarialFrame(data).projection.set(
        start_date=date(2024, 12, 31), n_periods=MONTHS, frequency="monthly"
    )
    steps = frame.projection.rollforward(states={"account": pl.col("opening")})
    steps["account"].add(pl.col("premium")).deduct_nar(
        pl.col("coi"), death_benefit=pl.col("face")
    ).grow(pl.col("interest"))
    frame.account = compile_rollforward(steps).expr_for("account")
    result = frame.collect()
    times.append(time.perf_counter() - start)
print(result["account"].list.len().sum() / min(times))
