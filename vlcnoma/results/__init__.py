"""From the solvers' answers to datasets, and what is asked of datasets."""
