"""What is built on the transform: spectra, statistics and lines."""
