"""Workspaces, and bringing their results up to date."""
