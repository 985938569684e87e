"""The compiled simulator of one first-come, first-served queue."""
