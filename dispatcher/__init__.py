"""A live vehicle dispatcher for the terminal."""
