"""Speed beside peers, on one core each. Each ``bench_*`` module maps row names to ``ROWS``."""
