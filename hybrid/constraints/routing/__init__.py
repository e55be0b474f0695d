"""All that knows what a tour is."""
