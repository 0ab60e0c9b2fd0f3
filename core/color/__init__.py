"""Color statistics, encodings and the transport that restores a photo's colors."""
