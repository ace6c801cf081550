"""One small file a board, each defining ``BOARD``."""
