"""Adaptive equalizers and their optimal references."""
