"""The draft of the PBR Actuarial Report (VM-31)."""
