"""Noise, fading and dispersive channels."""
