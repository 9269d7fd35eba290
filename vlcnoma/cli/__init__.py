"""The `vlcnoma` command."""
