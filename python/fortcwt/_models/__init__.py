"""What a caller may describe and pass: wavelets and noises."""

from .noise import Model, Noise, PowerLaw, RedNoise, SmoothDensity, SpectralNoise, best_fit, draw, fit_noise
from .recipes import Recipe
from .wavelets import DOG, Morlet, Wavelet, as_wavelet
