"""Charts as plain data, and their drawing as PNG and SVG."""
