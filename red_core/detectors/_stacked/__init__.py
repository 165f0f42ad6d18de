"""The default detector: RED on top of a score that stacks a second opinion on the classifier's confidence."""
