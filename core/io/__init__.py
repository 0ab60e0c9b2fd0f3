"""Bytes on disk: images, downloads and model files."""
