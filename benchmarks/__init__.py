"""Speed, scale and truth benchmarks. `make bench` runs them; docs/performance.md explains."""
