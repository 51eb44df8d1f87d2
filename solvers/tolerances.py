"""How far a load or a time may pass its limit, since sums of floats depend on their order."""

# What solvers allow themselves.
LOAD_TOLERANCE = 1e-10
TIME_TOLERANCE = 1e-6
# The checker adds up in another order than a solver, so it allows more.
CHECKED_LOAD_TOLERANCE = 2e-10
CHECKED_TIME_TOLERANCE = 2e-6
# A cost must fall by more than this share to count as lower.
COST_TOLERANCE = 1e-12
