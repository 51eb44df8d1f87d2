"""The page for a driver's phone, what it shows, and the taps that it sends."""
