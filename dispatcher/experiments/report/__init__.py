"""The report on an experiment: its tables, figures and published figures."""
