"""The `texton` command."""
