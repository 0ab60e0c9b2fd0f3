"""What all textures share that can be evaluated anywhere on the plane."""
