"""The cocotb bench, the batch runner and the Verilator build cache."""
