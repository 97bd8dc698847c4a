"""The public functions and result classes, which connect the other packages."""
