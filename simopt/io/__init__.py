"""Reading and writing files: studies, demand, jobs and results."""
