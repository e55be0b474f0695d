"""Problem families and the command line."""
