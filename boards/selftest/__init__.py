"""The self-test: a whole link on the chip, and the bit-true model that predicts its counts."""
