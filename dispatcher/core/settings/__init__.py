"""Every setting of a day, declared once."""
