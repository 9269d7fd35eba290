"""The layout of a dataset, its NetCDF file, and the check of one solver against the other."""
