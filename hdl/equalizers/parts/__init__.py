"""The blocks that the equalizers are built from."""
