"""pyFortranCWT's a19cwt package, over fortcwt."""
