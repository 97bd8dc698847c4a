"""What follows from a plan or from its absence: rotations, swaps and diagnosis."""
