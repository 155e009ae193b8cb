"""Bruintjes, Kokkeler and Smit (2016): collapsed distributions. Taught in 04-bruintjes.

paper      the method as published: read this first
published  a spec through `paper` alone, for `as_published=True`
design     a spec to a design; footprint reads the beam from the mask
geometry   collapsing and spreading, for an `Array`
lines      the line array of one cut
weighted   ours: a spreading that cares for what the mask cares for
tracking   what the beams are for: following a source with one receiver
"""
