"""The method `thinned`: which places of a line or a lattice to feed, all with one amplitude.

The notebook 00-textbook teaches it.

swaps   the search itself, and the file to read first
places  the places, the lags between them, and a first choice of those to feed
design  a spec to an array: the starts, when to stop, and what to say of a miss
"""

from labkit.methods.thinned.design import synthesize

__all__ = ["synthesize"]
