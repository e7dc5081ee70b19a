"""Oracles for symmetric Boolean functions: count, evaluate, uncount."""

from gridhwc.oracle.builders import symmetric_oracle

__all__ = ["symmetric_oracle"]
