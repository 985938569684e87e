"""Tiny whole studies, and a brute force that holds each claim about them."""
