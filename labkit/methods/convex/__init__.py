"""The method `convex`: the weights of a given array that keep furthest inside any mask.

design    a spec to a design, and the shortest line
elements  where the elements stand, and which arrays are too large
search    the best weights on those elements: the choice among starts, and the price on Σ|w|²
reasons   what is said of the result
starts    the phases that `tools.minimax` begins from
"""

from labkit.methods.convex.design import synthesize

__all__ = ["synthesize"]
