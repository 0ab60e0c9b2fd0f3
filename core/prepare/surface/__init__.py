"""Finding the part of a photo to learn from: its main surface, without flaws or a frame."""
