"""Forms, pickers and questions, shown over the desk."""
