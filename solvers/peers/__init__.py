"""Other people's routing libraries, to measure against."""
