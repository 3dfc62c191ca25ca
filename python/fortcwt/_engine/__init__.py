"""One set-up and one way to run, for signals and fields."""
