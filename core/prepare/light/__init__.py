"""Evening out the light on a photo."""
