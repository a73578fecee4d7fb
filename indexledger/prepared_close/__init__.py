"""A close that is worked out with no write lock, by any number of workers, and then written."""
