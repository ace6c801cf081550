"""The semi-blind turbo equalizer, and the loss of sampling at the symbol rate."""
