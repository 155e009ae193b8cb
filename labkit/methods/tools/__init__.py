"""What several methods share.

target       a mask as bounds at chosen looks, and how far an array is from it
looks        a look is a direction at a frequency; the tones of a band, and an array at each
bounds       the mask at a list of looks, and the gain that fits a field to it
survey       the search for the directions where a pattern comes nearest to its mask
checks       refusals: a dark beam, a grating lobe, a fixed array that breaks its own limits
margin       a margin that the caller asks for, on the bounds that have room for it
aim          where to steer an array that has one beam to offer
counts       the search for the fewest elements of a line
flips        the search over root flips for the lowest dynamic range
minimax      the weights with the most margin, for elements that stay where they are
cones        that problem's constraints; probes is its matrix
cone_solver  the one interior-point solver, with cvxpy behind it; cone_algebra is its arithmetic
dense        a programme for that solver from plain matrices
"""
