"""Top-level designs: what surrounds a core in a bitstream."""
