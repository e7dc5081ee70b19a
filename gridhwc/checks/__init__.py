"""Checks and counts on plain circuits, whoever made them."""
