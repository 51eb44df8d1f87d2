"""Where a live feed's bytes come from: a pipe or a followed file."""
