"""Gaussian texture models: their spectra, their textons and their samples."""
