"""What the operator can set about the analysis."""

from dataclasses import dataclass, field

from monitor.core.alarm_limits import AlarmLimits

MAINS_CHOICES_HZ = {"both": (50.0, 60.0), "50": (50.0,), "60": (60.0,), "off": ()}


@dataclass(frozen=True)
class Settings:
    """All but the synphase hop can be changed while a pipeline runs."""

    mains: str = "both"
    """A key of `MAINS_CHOICES_HZ`."""
    paced: bool = False
    synphase_hop_s: float = 1.0
    limits: AlarmLimits = field(default_factory=AlarmLimits)

    @property
    def mains_hz(self) -> tuple[float, ...]:
        return MAINS_CHOICES_HZ[self.mains]
