"""From markets to itineraries: which connections exist, who picks each, and who is recaptured."""
