"""Solving a simulation that more resources usually make better, but not always."""
