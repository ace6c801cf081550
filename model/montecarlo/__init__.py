"""The one Monte Carlo loop, and the statistics of its counts."""
