"""What the commands return: figures and tables."""
