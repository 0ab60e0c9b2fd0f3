"""Image quilting (Efros and Freeman, 2001)."""
