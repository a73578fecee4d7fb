"""Checks for prices, payments and rates that are too unlikely to publish from."""
