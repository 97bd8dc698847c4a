"""Pages that open offline: charts by Plotly, laid out by Jinja."""
