"""Times, distances and shapes along real roads. OSRM does all the routing."""
