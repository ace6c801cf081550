"""The Reed-Solomon decoder and its blocks."""
