import pytest


def long(*values):
    """Cases that only `make test-long` runs."""
    return [pytest.param(value, marks=pytest.mark.long) for value in values]
