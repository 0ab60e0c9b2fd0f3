"""What every layer needs: errors, limits, pixels, threads, files, FFT and resampling."""
