"""Liu, Nie and Liu (2010): power patterns and the matrix pencil. Taught in the notebook 01-liu.

paper        the method as published: read this first
published    a spec through `paper` alone, for `as_published=True`
design       a spec to a design by the method `matrix-pencil`
uniform      a spec to a design by the method `power-pattern`, which stops before the pencil
spacing      ours: the search for its best spacing
power_fit    equation (7), tuned
fejer_riesz  the paper's steps (5) to (9), with their input checked
pencil       its steps (10) to (15), likewise
"""
