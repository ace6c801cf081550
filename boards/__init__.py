"""Boards, top-level designs and build flows."""
