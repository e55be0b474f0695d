"""An entry of an array, chosen by a variable."""
