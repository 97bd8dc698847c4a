"""From files as people save them to typed columns. Every table and plan comes through here."""
