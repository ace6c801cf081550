"""Space-time trellis codes, and receivers that estimate the channel as they decode."""
