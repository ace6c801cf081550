"""Fixed-point formats, and what makes inner loops fast."""
