"""Space-time encoders, combiners and detectors."""
