"""The shape of a surface, guessed from its colour or taken from its other maps."""
