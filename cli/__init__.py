"""The ``rxcores`` command."""
