"""The operator's side: the command line and the demo market."""
