"""What is done to a photo before anything is learned from it."""
