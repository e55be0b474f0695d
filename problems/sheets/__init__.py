"""Tours and routes from spreadsheets: lists of places, tables of distances, and lists of roads."""
