"""What every layer needs: errors, limits, pixels, progress, random numbers, threads and files."""
