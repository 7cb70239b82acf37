"""One speaker's correction: the convex problem for its worst seat, and its taps."""
