"""Searches for short schedules that work on precedences and resources alone, without propagation."""
