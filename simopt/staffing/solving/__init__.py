"""The route from a study to its result."""
