"""A core as Verilog with AXI4-Stream ports, for use without Python."""
