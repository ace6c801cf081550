"""Carrier tracking for the equalizers.

The parts never stall. Each takes a sample in a clock where ``valid`` is high, and one built for
``clocks`` needs that many clocks from one sample to the next, in which it shares its multipliers.
"""
