"""From a message to its events."""
