"""The parts of the convex method: its probes, its mask, its starts, its rounds and its solver."""
