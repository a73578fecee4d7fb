"""The web console: pages rendered on the server, which work without scripts but for the chart."""
