"""Several teams and queues, with skills, priorities and stages."""
