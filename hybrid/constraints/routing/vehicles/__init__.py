"""Routes of several vehicles from one depot."""
