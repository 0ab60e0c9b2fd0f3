"""Colour statistics, encodings and the transport that restores a photo's colours."""
