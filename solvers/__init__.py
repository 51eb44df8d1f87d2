"""Arrays in, routes out."""
