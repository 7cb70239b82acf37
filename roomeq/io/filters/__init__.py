"""Filter files, roomeq's and other programs': taps, and the text of parametric equalizers."""
