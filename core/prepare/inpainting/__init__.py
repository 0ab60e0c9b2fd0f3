"""Making parts of a picture again from the rest of it. Nothing here needs Numba."""
