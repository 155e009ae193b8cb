"""The textbook designs for equal spacings. Taught in the notebook 00-textbook.

classical  the tapers, Fourier and Woodward–Lawson
monopulse  the tapers of a difference beam, set to reach a level on few elements
design     each of them as a method, which picks its size and its level from a spec
"""
