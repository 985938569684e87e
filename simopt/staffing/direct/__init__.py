"""The direct integer program, as a check on Benders and a rival to it."""
