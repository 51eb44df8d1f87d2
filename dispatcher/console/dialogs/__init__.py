"""Forms, pickers and questions, shown over the main screen. Each closes with its answer."""
