"""The LTE turbo decoder."""
