"""Oracles that recognise one pattern of bits: `and_tree` on the inputs, and `equality` on their sum.

`matching` writes the gates for both, from a tree of Toffolis that `folds` describes.
"""
