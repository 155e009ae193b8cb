"""Hua, Li and Shi (2014): alternating projection on a lattice. Taught in the notebook 05-hua.

paper       the method as published: read this first
published   a spec through `paper` alone, for `as_published=True`
design      a spec to a design by the method `projection`
grid        the paper's transforms, and quicker ones that give the same
mask        a spec folded onto the FFT's samples
excitation  limits on the feed, and the currents to start from
fast        ours: the method `fast-projection`, with checkpoints and descent
"""
