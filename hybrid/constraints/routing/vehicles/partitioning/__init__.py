"""The set-partitioning bound: an LP whose columns are whole routes, priced by dynamic programming."""
