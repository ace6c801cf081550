"""Carrier tracking for the equalizers. Each part takes one step for each sample."""
