"""`roomeq ui`: one page to measure, shape, listen and keep, as a thin layer over the library."""
