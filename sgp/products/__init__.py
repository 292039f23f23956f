"""Pictures and data files made from frames."""
