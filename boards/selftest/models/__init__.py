"""What the chip will count, worked out on the host. Nothing here knows the RTL."""
