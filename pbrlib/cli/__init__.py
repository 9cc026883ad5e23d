"""The pbr command."""
