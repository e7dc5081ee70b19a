"""Measurements of cost, speed and memory. `docs/benchmarks.md` explains the figures in `results/`."""
