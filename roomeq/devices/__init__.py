"""Sound devices: finding them, naming their channels, and opening streams."""
