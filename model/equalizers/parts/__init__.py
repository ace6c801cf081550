"""What the equalizers' models share."""
