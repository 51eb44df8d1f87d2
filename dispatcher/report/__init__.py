"""The report on a day: by vehicle and by order, as text, JSON or a page to print."""
