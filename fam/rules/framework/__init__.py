"""What all rules share: their base class, and the code that applies them to a plan."""
