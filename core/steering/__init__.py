"""Spot noise whose direction, feature size and surface change from place to place."""
