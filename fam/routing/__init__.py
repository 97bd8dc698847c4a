"""Which aircraft flies which leg, where it is maintained, and where it must fly empty."""
