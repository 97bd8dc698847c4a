"""Parsers for single cells. Each raises `CellError`, with the cause and how to fix it."""
