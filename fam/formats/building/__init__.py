"""From typed columns to the parts of an instance, checked against each other."""
