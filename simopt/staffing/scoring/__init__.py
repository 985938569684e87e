"""How well a plan does, and the plans to set beside it."""
