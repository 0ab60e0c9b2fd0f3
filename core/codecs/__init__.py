"""Image encoders for use inside Blender, where OpenImageIO may be absent."""
