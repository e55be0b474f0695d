"""The flat model, linear forms over its variables, and its fields as JSON values."""
