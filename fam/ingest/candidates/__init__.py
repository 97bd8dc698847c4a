"""Read candidate schedules. A candidate is the base instance with some of its tables replaced."""
