"""The arcs between cities in the LP: their costs, columns, pricing and cuts."""
