"""The edge of the running box: ports, sockets, the web panel and the console client."""
