"""What VM-20 prescribes, each value with its section."""
