"""pyFortranCWT's v97cwt package, over fortcwt."""
