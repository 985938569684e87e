"""Bounds over all the resources at once, which rule out most plans before any search."""
