"""Drafting a workspace from a company's exports. What is doubtful is left open, never filled."""
