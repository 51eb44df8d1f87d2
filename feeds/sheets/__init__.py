"""A file's rows as a whole: what its columns are, which rows belong together, and the doubts."""
