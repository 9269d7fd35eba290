"""One page that works offline, in which a reader explores a dataset."""
