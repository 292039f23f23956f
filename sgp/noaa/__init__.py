"""NOAA's polar satellites, which the same stations receive: HRPT, TIP and SEM-2."""
