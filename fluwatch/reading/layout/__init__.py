"""What each column is: the evidence, and the readings that it allows."""
