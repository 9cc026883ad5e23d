"""One policy's calculation, for a reviewer to follow."""
