"""Measurements of cost, speed and memory. `docs/benchmarks.md` holds the current figures."""
