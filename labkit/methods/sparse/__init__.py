"""The parts of `labkit.methods.reweighted_l1`: Fuchs (2012), taught in the notebook 02-fuchs."""
