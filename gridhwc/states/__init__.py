"""The ways to prepare a symmetric state."""
