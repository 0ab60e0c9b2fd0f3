"""Courses whose joints keep to no lattice are laid again brick by brick, so none is cut short."""
