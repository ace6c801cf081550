"""The wavelet encoder and receiver."""
