"""Auto's check of a method: a small trial tile, and the faults that are looked for in it."""
