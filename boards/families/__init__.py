"""The tool flow of each FPGA family."""
