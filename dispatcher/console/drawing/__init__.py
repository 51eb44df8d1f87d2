"""How the model is turned into coloured lines of text."""
