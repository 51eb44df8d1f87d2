"""A module for each command. `app.py` lists them."""
