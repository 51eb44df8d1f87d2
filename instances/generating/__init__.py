"""Random days, and the feeds that they are written as."""
