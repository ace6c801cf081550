"""Chains: cores in a row, which are themselves one core."""
