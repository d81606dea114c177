"""The commands of the daemon as a whole."""
from typing import Any, Literal, Mapping, Optional, TypedDict, TypeVar

from .connection import Connection
from .pool import Pool

AnyBelfry = TypeVar("AnyBelfry", bound="Belfry")


class Take(TypedDict, total=False):
    name: str
    bytes: int
    time: float
    recording: bool
    # A file that another program wrote lacks these.
    seconds: float
    rate: int
    channels: int


class Belfry(Connection):
    """A running belfryd. The methods here wait, and raise Refused; those of a Pool do not.

    As a context manager it waits at its end for all that was sent, so that no refusal goes unseen.
    """

    def __enter__(self: AnyBelfry) -> AnyBelfry:
        return self

    def __exit__(self, exception_type: object, *_: object) -> None:
        try:
            if exception_type is None and (self._unsynced or self._refusals):
                self.sync()
        finally:
            self.close()

    def add_pool(self, name: str, profile: str, voices: Optional[int] = None) -> Pool:
        """Adds or updates a pool. A new one has 64 voices unless `voices` says otherwise."""
        self.call("/pools/add", name, profile, *([] if voices is None else [voices]))
        return self.pool(name)

    def pool(self, name: str) -> Pool:
        """One that exists already, or with a pattern, several."""
        return Pool(self, name)

    def pools(self) -> dict[str, dict[str, Any]]:
        """Each pool's setup and `params`, by name."""
        return {pool["name"]: pool for pool in self.query("/pools/list")}

    def status(self) -> dict[str, Any]:
        return dict(self.query("/status"))

    def profiles(self) -> list[str]:
        return list(self.query("/profiles/list"))

    def get_profile(self, name: str) -> dict[str, Any]:
        return dict(self.query("/profiles/get", name))

    def put_profile(self, name: str, profile: Mapping[str, Any]) -> None:
        self.call("/profiles/put", name, profile)

    def load_scene(self, name: str) -> None:
        self.call("/scenes/load", name)

    def save_scene(self, name: str) -> None:
        self.call("/scenes/save", name)

    def room(self, profile: Optional[str]) -> None:
        """The room that all pools share, or none."""
        self.call("/master/room", *([] if profile is None else [profile]))

    def start_recording(self, name: str) -> None:
        self.call("/record/start", name)

    def stop_recording(self) -> None:
        """Returns once the file is whole."""
        self.call("/record/stop")

    def takes(self) -> list[Take]:
        return list(self.query("/record/list"))

    def subscribe(self, *topics: Literal["changes", "meters", "log"]) -> None:
        """Asks for notifications, which `receive` gives."""
        self.call("/subscribe", *topics)

    def panic(self) -> None:
        self.call("/panic")
