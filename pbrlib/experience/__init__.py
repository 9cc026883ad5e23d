"""Exposure, actual to expected, and credibility."""
