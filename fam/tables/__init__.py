"""The schema of the clean tables, and the conversion from them to an instance and back."""
