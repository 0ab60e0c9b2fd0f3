"""From a clip to frames that are steady, evenly lit, and cut and straightened alike."""
