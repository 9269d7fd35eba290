"""A user's own functions: find them in a study, load them, and record them as text."""
