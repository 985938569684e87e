"""How much rounding is forgiven, from the least to the most."""

# A simulated value may pass its limit by this share, and two objectives this close are equal.
LIMIT_SLACK = 1e-9
# A solver overlooks a row that is broken by this much. It is above `LIMIT_SLACK`, so that no
# solver refuses a plan that we accept. A cut must be broken by twice as much to be added.
FEASIBILITY = 1e-8
# The share of a step of cost, or of a level, that is forgiven before rounding to a whole one.
STEP_SLACK = 1e-3
