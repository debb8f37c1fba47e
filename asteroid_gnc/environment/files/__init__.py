"""What the readers of data files share, the table of points, and downloads."""
