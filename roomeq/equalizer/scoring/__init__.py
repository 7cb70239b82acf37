"""What any filter does at the seats: predicted, and beside a second measurement."""
