"""Files in and out: tables to instances and plans, results to files."""
