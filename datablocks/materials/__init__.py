"""Blender's materials: their records, inputs, stored models, slots and assets."""
