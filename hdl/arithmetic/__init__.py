"""Fixed-point arithmetic for the RTL."""
