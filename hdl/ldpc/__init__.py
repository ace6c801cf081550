"""The layered min-sum LDPC decoder."""
