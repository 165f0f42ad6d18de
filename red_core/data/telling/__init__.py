"""Search the features for a few that tell the label or the mistakes, whatever their kind."""
