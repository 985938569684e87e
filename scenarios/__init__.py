"""Shipped study files and their made-up data."""
