"""The exact forms: probabilities by quadrature. docs/explanation/exact-forms.md derives them.

solver, population, cost                   the entry points
groups, order_statistics, placed           from one user's chances to a slot's
band, integrals, plane, turned             the integral over distance, without and with a heading
cone, panels                               `turned`'s chance at one distance, and its integral
concomitant, rank_weights, incidence       `mean_angle`
distributions, piecewise, fewer_pieces     the scene's distributions as piecewise polynomials
thresholds, geometry, gauss_rules          thresholds on the gain, kinks, and Gauss rules
"""
