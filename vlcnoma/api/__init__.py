"""The functions that users call. They run in the calling process."""
