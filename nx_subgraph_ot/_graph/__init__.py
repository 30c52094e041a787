"""A source graph as arrays and columns, and the file that holds them. Nothing here knows what a match costs."""
