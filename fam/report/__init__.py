"""Build HTML reports that open offline, with Plotly's charts in a Jinja template."""
