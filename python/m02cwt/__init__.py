"""pyFortranCWT's m02cwt package, over fortcwt."""
