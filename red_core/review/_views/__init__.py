"""What is counted and said of a finished review. The dashboard, the report and the CLI share it."""
