"""Each method's geometry and schedule, in plain integers.

The builders turn these into gates, and `estimate` counts them, so the two cannot drift apart. Nothing
here imports Cirq: an estimate or a refusal does not wait for it.
"""
