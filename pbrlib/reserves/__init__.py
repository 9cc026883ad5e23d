"""The net premium, deterministic, stochastic and minimum reserves."""
