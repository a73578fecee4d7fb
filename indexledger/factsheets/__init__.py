"""An index on one page: its returns, its risk, its largest members and its rules."""
