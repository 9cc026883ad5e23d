"""Settings, users' files and mortality tables, read into checked values."""
