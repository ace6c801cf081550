"""Portable Amaranth cores, at the same paths as their models."""
