"""Low-density parity-check codes: matrices, encoding and decoding."""
