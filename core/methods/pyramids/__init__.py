"""Synthesis by matching statistics band by band in a pyramid."""
