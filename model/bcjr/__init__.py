"""The forward-backward recursion, and the soft-output decoder and equalizer built on it."""
