"""Spreadsheets. Calamine reads their values, and a module for each format adds what it omits."""
