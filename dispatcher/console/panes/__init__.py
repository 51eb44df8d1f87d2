"""What the frames show. A pane turns the view into lines, and knows nothing of Textual."""
