"""Image quilting (Efros and Freeman, 2001), on a tile or on the endless plane."""
