"""Formal proofs of the cores, by SymbiYosys."""
