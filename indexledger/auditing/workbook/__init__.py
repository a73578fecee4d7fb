"""One day of an index as a spreadsheet, with a live formula for each step."""
