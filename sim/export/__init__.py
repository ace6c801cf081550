"""Simulating Verilog that has the AXI4-Stream ports of an export."""
