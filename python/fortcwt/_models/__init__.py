"""What a caller may describe and pass: wavelets and noises."""
