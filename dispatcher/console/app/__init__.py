"""The application: the main screen, the table of commands and what each one does."""
