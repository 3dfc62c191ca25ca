"""pyFortranCWT's fftcwt package, over fortcwt."""
