"""Straightening a photo that was taken at an angle."""
