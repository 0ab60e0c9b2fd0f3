"""How a tile lies on an object: true size, direction and projection."""
