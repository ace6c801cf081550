"""Choosing steps, and keeping them stable."""
