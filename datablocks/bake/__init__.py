"""Baking a material into one that every exporter can read."""
