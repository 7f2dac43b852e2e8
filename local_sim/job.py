"""A hybrid job, as the service and its tests see it."""

from __future__ import annotations

import threading
import uuid
from dataclasses import dataclass, field

from local_sim.protocol import Json, now, present


@dataclass(eq=False)
class HostedJob:
    arn: str
    request: Json = field(repr=False)
    tags: dict[str, str]
    hourly_fee: float
    status: str = "QUEUED"
    failure_reason: str | None = None
    log: list[str] = field(default_factory=list, repr=False)
    events: list[Json] = field(default_factory=list, repr=False)
    token: str = field(default_factory=lambda: str(uuid.uuid4()), repr=False)
    created_at: str = field(default_factory=now)
    started_at: str | None = None
    ended_at: str | None = None
    seconds: float = 0.0
    ended: threading.Event = field(default_factory=threading.Event, repr=False)

    @property
    def name(self) -> str:
        return str(self.request["jobName"])

    @property
    def region(self) -> str:
        return self.arn.split(":")[3]

    @property
    def device_arn(self) -> str:
        return str(self.request["deviceConfig"]["device"])

    @property
    def access_key(self) -> str:
        """Tells the job's requests from the user's."""
        return f"local-sim-job-{self.arn.rpartition('/')[2]}"

    @property
    def cost(self) -> float:
        """Of its instances, without its tasks."""
        return self.hourly_fee * self.seconds / 3600

    def note(self, event: str) -> None:
        message = event.replace("_", " ").capitalize()
        self.events.append({"eventType": event, "timeOfEvent": now(), "message": message})

    def summary(self) -> Json:
        return present(
            status=self.status,
            jobArn=self.arn,
            jobName=self.name,
            device=self.device_arn,
            createdAt=self.created_at,
            startedAt=self.started_at,
            endedAt=self.ended_at,
            tags=dict(self.tags),
        )

    def describe(self) -> Json:
        reply = self.request | self.summary()
        del reply["clientToken"], reply["device"]
        return reply | present(
            failureReason=self.failure_reason,
            billableDuration=round(1000 * self.seconds) if self.ended_at else None,
            events=list(self.events),
        )
