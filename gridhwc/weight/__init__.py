"""Counters: one module for each method, and the builders that choose among them."""

from gridhwc.weight.builders import hamming_weight, weighted_sum
from gridhwc.weight.estimates import Estimate, estimate, frontier

__all__ = ["Estimate", "estimate", "frontier", "hamming_weight", "weighted_sum"]
