"""The solvers. They share the model's physics and no probability code, so agreement is evidence."""
