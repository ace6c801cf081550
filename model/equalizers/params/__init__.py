"""The equalizers' settings, formats and ports, and the signals that they take."""
