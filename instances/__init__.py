"""What a day is, its file formats, the generator and the sample days."""
