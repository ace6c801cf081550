"""Wavelet channel coding (Silveira 2002), and better detectors for it."""
