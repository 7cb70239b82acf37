"""The steps of labelling. Each takes the labels so far, and gives better ones or a choice."""
