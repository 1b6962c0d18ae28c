"""The gRPC front: it checks requests, queues them and relays the replies. It never searches. Internal."""
