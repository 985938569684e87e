"""The experiments of scripts/reproduce_paper.py."""
