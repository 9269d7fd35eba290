"""The exact forms: probabilities by quadrature. docs/exact-forms.md derives them.

solver, population, cost          the entry points
groups, orders, placed            from one user's chances to a slot's
band, integrals, plane, turned    the integral over distance, without and with a heading
cone, panels                      for `turned`: the chance at one distance, and its integrator
concomitant, reports, incidence   `mean_angle`
laws, table, coarse               the laws of a scene as piecewise polynomials
levels, geometry, rules           levels, kinks and Gauss rules
"""
