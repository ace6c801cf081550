"""Decisions on PAM and QAM, and the scaling of their LLRs."""
