"""Space-time block codes: designs, combiners, detectors and their links."""
