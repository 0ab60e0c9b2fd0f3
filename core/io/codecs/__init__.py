"""Image files without OpenImageIO, which may be absent inside Blender."""
