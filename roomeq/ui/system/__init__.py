"""Which speakers the owner has, and where each is plugged in."""
