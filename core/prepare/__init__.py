"""From a photo's maps to an exemplar: its surface, perspective, light and lattice."""
