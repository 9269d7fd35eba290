"""Stage 2: a geometry draws poses, and forms from them true gains and reports."""
