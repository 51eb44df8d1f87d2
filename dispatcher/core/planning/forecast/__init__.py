"""`--depart forecast`: when to weigh leaving against holding, and what to expect meanwhile."""
