"""The exact forms, by quadrature. Angles are in radians and distances are r = d/ℓ."""
