"""Figures, the report, the explorer and queries. They read datasets and compute no result."""
