"""Finding the round angles that compiling has hidden.

A compiler writes each block of gates on a pair in its native gate, between one-qubit gates with arbitrary
angles, and merges those with their neighbours. This package writes such a circuit in round angles again.

How the angles are found is guesswork, and need not be trusted. Each guess is multiplied out, and its distance
from the gates that it replaces is added to the bound on rounding.
"""
