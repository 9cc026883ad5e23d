"""One holding: its cash flows, its options and its price."""
