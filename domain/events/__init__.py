"""The facts, and the bodies of the events that hold them. All of it is stored format."""
