"""Reports, rendered from stored results. Nothing here computes a reserve."""
