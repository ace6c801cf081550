"""The windowed forward-backward recursion, and the core built on it."""
