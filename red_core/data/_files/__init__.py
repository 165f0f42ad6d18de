"""From bytes to rows of cells, whatever the format, the encoding and the dialect."""
