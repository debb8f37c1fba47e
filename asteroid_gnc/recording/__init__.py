"""What a flight leaves on disk: tables, summaries and bags."""
