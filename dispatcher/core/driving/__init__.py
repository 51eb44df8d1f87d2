"""What vehicles do with their routes as time passes."""
