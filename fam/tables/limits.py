"""Upper limits on the size of the input. A week of 50,000 legs needs about a tenth of each."""

FILE_BYTES = 600 * 2**20
"""The size of a file, and of a workbook once unpacked."""
IMPORT_BYTES = 8 * 2**30
"""The size of a text file from which `fam import` takes one airline's week."""
IMPORT_ROWS = 50_000_000
IMPORT_PERIODS = 2_000_000
ROWS = 20_000_000
COLUMNS = 1000
SHEET_CELLS = 60_000_000
ROWS_OF = {"legs": 500_000, "fleets": 200, "classes": 100, "curves": 2000}
LEG_FLEET_PAIRS = 20_000_000
LEGS_PER_ITINERARY = 60
CLASSES = TIME_SLICES = SCENARIOS = 100
PERIODS = 2000
PERIOD_CELLS = 100_000_000
"""Periods of sales, times itineraries and legs."""
