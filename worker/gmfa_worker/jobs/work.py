"""What the scheduler needs of a job, whatever its kind."""

from abc import ABC, abstractmethod

from gmfa.jobs.v1.jobs_pb2 import Reply


class Work(ABC):
    """Making one checks the request. Any step may raise a GmfaError, which is then the reply."""

    @abstractmethod
    def advance(self, seconds: float) -> Reply | None:
        """Work for about that long. Returns the reply once there is one."""

    def is_waiting(self) -> bool:
        """Whether it can do nothing until another thread or process has. It then gets no slices."""
        return False

    def progress(self) -> bytes:
        """The public message that tells a streaming caller how far the work is."""
        return b""

    def close(self) -> None:  # noqa: B027 (most work holds nothing but memory)
        """Free whatever is held, finished or not."""
