"""Placing a whole circuit on a chip: our gates by their builders, and the rest by a general router."""
