"""The result in three plain lines: what got better, what that costs, and what would help most."""
