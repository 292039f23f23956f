"""The downlink as bits and frames: layout, time tags and frame synchronization. No I/O."""
