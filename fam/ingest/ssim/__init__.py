"""IATA Standard Schedules Information Manual, chapter 7: schedules as 200-byte records."""
