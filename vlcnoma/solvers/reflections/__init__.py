"""Light that the six faces of a room reflect, as a table over poses that all solvers share."""
