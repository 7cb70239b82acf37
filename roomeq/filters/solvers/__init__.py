"""The numerical methods under the designs: conic programs, exchange, and least squares."""
