"""Checking a circuit that prepares a symmetric state."""
