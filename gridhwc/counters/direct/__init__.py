"""The method `direct`: one weighted counter of constant depth, which is a pyramid of one level.

Zi et al., Lemma 2.6 and Lemma 3.3 all-to-all, and Lemma 4.13 and Theorem 4.14 on the grid.
"""

from gridhwc.counters.pyramid import pyramid_method

METHOD = pyramid_method("direct", lambda job: ())
