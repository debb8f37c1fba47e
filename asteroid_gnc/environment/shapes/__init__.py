"""Shape models: the mesh, its readers and its repairs."""
