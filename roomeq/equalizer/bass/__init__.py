"""Bass that several speakers play at once: their sum, its costs, and the filters of a pair."""
