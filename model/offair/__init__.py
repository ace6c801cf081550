"""From an off-air recording to frames: the float front end, and the CCSDS frame finder."""
