"""The method `convex`: the weights of a given array that keep furthest inside any mask.

design  a spec to an array, and the choice among starts
starts  the phases that `tools.minimax` begins from
"""

from labkit.methods.convex.design import synthesize

__all__ = ["synthesize"]
