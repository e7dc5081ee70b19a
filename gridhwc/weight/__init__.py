"""Counters: one module for each method, and the builders that choose among them."""

from gridhwc.weight.builders import hamming_weight, weighted_sum

__all__ = ["hamming_weight", "weighted_sum"]
