"""What a study reports: each result is declared once, in `declared.py`."""
