"""Studies of a user's own SimPy processes, in which every run counts."""
