"""From a row or object to a message: headers, numbers and times."""
