"""The parts of the collapse method: the geometry, the line of each cut, and the spreading."""
