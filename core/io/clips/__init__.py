"""Reading clips: which files are one, which of their frames are needed, and how finely."""
