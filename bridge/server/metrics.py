"""What the bridge says about itself to monitoring."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.clients = Gauge("sensorfield_clients", "Connected clients.", ["role"], registry=registry)
        self.events = Counter(
            "sensorfield_events", "Events that games sent and that were acknowledged.", registry=registry
        )
        self.frames = Counter("sensorfield_frames", "Frames of positions that were stored.", registry=registry)
        self.revisions = Counter("sensorfield_revisions", "Revisions that were deployed.", registry=registry)
        self.refusals = Counter("sensorfield_refusals", "Errors sent to clients.", ["code"], registry=registry)
        self.cut_off = Counter("sensorfield_cut_off", "Clients cut off for not reading.", registry=registry)
        self.commits = Histogram("sensorfield_commit_seconds", "How long each write takes.", registry=registry)
