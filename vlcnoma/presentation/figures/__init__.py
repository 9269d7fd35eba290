"""Figures of a dataset: choose them, lay out their panels, draw lines or maps."""
