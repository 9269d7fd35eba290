"""Measured distributions: from a file or an array to the knots that both solvers use."""

from vlcnoma.study.samples.knots import fit_knots

__all__ = ["fit_knots"]
