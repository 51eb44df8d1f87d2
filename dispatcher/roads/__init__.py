"""Road distances and travel times from an OSRM server."""
