"""The scenario: its schema, loading, overrides, and building the four objects of the loop."""
