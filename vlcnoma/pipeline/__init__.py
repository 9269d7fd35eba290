"""Which chunks a run needs. Nothing here loads a numerical library when imported."""
