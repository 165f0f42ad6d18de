"""Whether what a review shows is what its saved detector delivers, in worlds whose truth is known."""
