"""The benchmark formats, and the lines and sections that they are made of."""
