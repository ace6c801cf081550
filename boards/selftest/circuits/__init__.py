"""The RTL of the self-test: a circuit for each rig of its models, and their shared parts."""
