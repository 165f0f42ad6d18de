"""What could make the figures of a well-read file wrong."""
