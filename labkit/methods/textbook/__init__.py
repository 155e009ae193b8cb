"""The textbook designs for equal spacings. Taught in the notebook 00-primer.

classical  the tapers, Fourier and Woodward–Lawson
design     each of them as a method, which picks its size and its level from a spec
"""
