"""Speed, scale and truth benchmarks. `make bench` runs them; the page on performance explains."""
