"""The central estimate, anticipated and prudent bases, and risk distributions."""
