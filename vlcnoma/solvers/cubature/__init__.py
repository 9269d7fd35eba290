"""The analytic solver where no exact form exists: integrals over scrambled Sobol points."""
