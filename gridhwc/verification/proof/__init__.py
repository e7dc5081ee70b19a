"""Proves a circuit's claim for every input and every measurement outcome, from its gates."""
