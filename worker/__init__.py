"""The add-on's heavy work, and the process that does it away from Blender's interface."""
