"""A day's log as stop sheets and maps."""
