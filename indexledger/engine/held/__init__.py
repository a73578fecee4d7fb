"""Values that are too unlikely to publish from, until someone corrects or confirms them."""
