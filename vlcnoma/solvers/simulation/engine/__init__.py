"""How the simulation runs: steps on many slots at once. It knows nothing of light or users."""
