"""Grids of runs: `dispatcher bench`."""
