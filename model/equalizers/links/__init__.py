"""The equalizers' links."""
