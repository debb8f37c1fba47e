"""Studies made of many flights: comparing controllers, and reproducing papers."""
