"""What callers pass, read and checked: signals, axes, units and options."""
