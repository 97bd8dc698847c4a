"""Convert the parsed tables to an instance's times, zones, itineraries, costs and sales."""
