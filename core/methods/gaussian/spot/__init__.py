"""Spot noise: sums of shifted copies of one small image."""
