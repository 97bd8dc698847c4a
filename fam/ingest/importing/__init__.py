"""Read a schedule in any layout, for `fam import` to write as an instance in clean tables."""
