"""A user's own SimPy processes, as a queueing system."""
