"""The RTL of the self-test, at the same paths as its models."""
