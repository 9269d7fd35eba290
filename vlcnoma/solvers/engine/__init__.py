"""Steps that work on many slots at once. It knows nothing of light, users or probability."""
