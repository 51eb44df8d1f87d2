"""Saving what can be saved of a log with damaged lines."""
