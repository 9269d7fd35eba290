"""Measured laws: from a file or an array of samples to the knots that both solvers use."""

from vlcnoma.study.samples.knots import fit_knots

__all__ = ["fit_knots"]
