"""`fam import`: a schedule in any layout becomes an instance in clean tables."""
