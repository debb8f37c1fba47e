"""The world that is flown in: bodies, shapes, gravity and the Sun."""
