"""Fuchs (2012): sparse arrays by reweighted ℓ1. Taught in the notebook 02-fuchs.

paper       the method as published: read this first
published   a spec through `paper` alone, for `as_published=True`
design      a spec to a design: `reweight` runs the paper's passes, and `synthesize` goes further
alone       the route of `synthesize`: the starts, the passes, and then elements taken out
candidates  the grid of positions, and the limits on its size
starts      what the paper leaves to its reader: an aperture and a desired field
passes      the paper's loop on a mask, with its leaks closed as it goes
fast        one pass, tuned
finish      ours: merging, sliding and taking out elements on a line
exchange    ours: trading elements among candidates that cannot move
"""
