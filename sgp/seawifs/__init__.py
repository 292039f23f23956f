"""What a SeaStar frame says: telemetry, imagery and navigation."""
