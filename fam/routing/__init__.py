"""A plan's aircraft: their trips, their number, and which arrival becomes which departure."""
