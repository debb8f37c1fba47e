"""What a flight leaves on disk: tables, metrics, folders and bags."""
