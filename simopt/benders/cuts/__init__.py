"""The cuts that tell the master what the simulation showed."""
