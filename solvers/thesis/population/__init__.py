"""What `evolution` and `ants` share: routes built by appending, and the loop over generations."""
