"""Two permutations that undo each other."""
