"""The Textual console. It reads a day's state and sends it messages."""
