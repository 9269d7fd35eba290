"""The physics of one slot, from the picked users' gains to outage, rates and bit errors.

Both solvers use it. It holds no probability: they bring the slots, and weigh or count them.
"""
