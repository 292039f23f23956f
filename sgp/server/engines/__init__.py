"""The engines of `sgp serve`. Each has an `open_engine` that gives a `BoxEngine`."""
