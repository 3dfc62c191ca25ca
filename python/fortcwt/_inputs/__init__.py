"""What callers pass, read and checked: signals, axes, units, wavelets and noise."""
