"""Speed and quality, each against a baseline measured in the same run."""
