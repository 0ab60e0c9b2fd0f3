"""Finding a surface's maps among files: names, roles, folders, zips and batches."""
