"""SGP-1 scrambling: the keystream, passwords, stations and their issuer."""
