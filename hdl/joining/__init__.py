"""The cores that join others: a demapper, a requantiser, a regrouper and a deinterleaver."""
