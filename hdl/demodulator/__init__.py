"""The streaming demodulator: from a radio's samples to soft symbols."""
