"""From a stream of symbols to frames: the code's phase, the marker and the randomizers."""
