"""Adaptive equalizers."""
