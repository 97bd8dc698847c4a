"""Made-up airlines on real airports. Aircraft are routed first, so a plan always exists."""
