"""Finding the crossovers of the loudspeakers, undoing their phase, and checking the result."""
