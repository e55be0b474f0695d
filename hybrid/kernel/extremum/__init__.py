"""Maximum, minimum and absolute value."""
