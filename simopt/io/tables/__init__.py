"""Tables as people save them, and the times and numbers in their cells."""
