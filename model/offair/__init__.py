"""From an off-air recording to frames: the float front ends, and the frame finders."""
