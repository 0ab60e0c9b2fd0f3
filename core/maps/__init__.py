"""The maps of a surface, and how they become the channels of one array."""
