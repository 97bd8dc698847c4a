"""The figures and tables of a plan. They know no file and no page."""
