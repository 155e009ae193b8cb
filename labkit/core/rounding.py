"""The two allowances for floating-point arithmetic that `core` and the methods share."""

# Lengths, direction cosines and levels that differ by less are one number, reached in two ways.
ROUNDING = 1e-9
# Stands in for zero under a logarithm or a division, and is far below any real field or power.
TINY = 1e-300
