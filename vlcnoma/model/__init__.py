"""The physics and its parameters. Nothing here imports the pipeline or a solver."""
