"""Image quilting (Efros and Freeman, 2001) on the torus, and the lattices of regular patterns."""
