"""Outages too small for plain trials, by conditioning on ever weaker users. See `splitting.py`."""
