"""The commands that take a recording off the air: ``demodulate`` and ``receive``."""
