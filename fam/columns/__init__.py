"""What every table is made of: column types, typed values, and the faults found in them."""
