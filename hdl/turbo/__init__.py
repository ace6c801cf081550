"""The LTE turbo decoder. ``decoder.py`` is the core, and shows how the other files fit together."""
