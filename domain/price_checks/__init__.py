"""Finds prices, payments, rates, share counts and days that are too unlikely to publish from."""
