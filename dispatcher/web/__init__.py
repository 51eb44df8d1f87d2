"""The door for drivers and shops: an HTTP feed, and a page for the driver's phone."""
