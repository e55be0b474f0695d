"""What a user writes and gets back: expressions, the model, its flattening, and results."""
