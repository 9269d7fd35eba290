"""The kinds of work that a study needs, one typed class each."""
