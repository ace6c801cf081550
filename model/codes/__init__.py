"""Channel codes, their trellises, and what all coded links share."""
