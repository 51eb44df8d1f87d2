"""What is shown: the day at one moment, its history and the selection. Nothing here draws."""
