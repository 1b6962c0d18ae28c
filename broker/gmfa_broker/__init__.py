"""Both ends of the job protocol on Redis, and what servers and workers share. Internal."""
