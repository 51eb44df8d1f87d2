"""The five solvers of Zeman (2024)."""
