"""Monthly projection of policies and assets."""
