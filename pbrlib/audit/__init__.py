"""Workspaces: running, sealing, reproducing and comparing their valuations."""
