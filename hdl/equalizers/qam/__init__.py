"""The parts of `qam-lms`, the equalizer for complex symbols."""
