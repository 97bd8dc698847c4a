"""Fleet assignment: the time-space MIP and the search on it. It knows costs, not passengers."""
