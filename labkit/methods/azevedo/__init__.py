"""Azevedo (2008), and the Orchard–Elliott method that it is set against. Taught in 03-azevedo.

paper            the method as published: read this first
mask_search      ours, and as plain: the inputs of the paper's loop, chosen for a mask
published        a spec through those two alone, for `as_published=True`
sample_phases    its loop on any plan
orchard_elliott  the rival's loop on the same plans
sampling         the paper's steps (1) and (2), with their input checked

Both loops share:
plan, pattern    what is asked for, and an iterate's roots and extrema
iteration        the shortening of a pass, with jacobian and nulls
design           a spec to a design: mask turns it into a plan, and tuning mends one that misses
"""
