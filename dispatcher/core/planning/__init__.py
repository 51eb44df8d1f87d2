"""When to replan, what a solver is asked, and what becomes of its answer."""
