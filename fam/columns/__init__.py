"""What all tables share: column types, typed columns, and the faults found in them."""
