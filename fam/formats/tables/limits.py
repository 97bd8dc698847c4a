"""The largest input that is read. A 50,000-leg week is about a tenth of each."""

FILE_BYTES = 600 * 2**20
"""Also for a workbook once unpacked."""
ROWS = 20_000_000
COLUMNS = 1000
SHEET_CELLS = 60_000_000
ROWS_OF = {"legs": 500_000, "fleets": 200, "classes": 100, "curves": 2000, "scenarios": 10_000}
LEG_FLEET_PAIRS = 20_000_000
LEGS_PER_ITINERARY = 60
CLASSES = TIME_SLICES = SCENARIOS = 100
