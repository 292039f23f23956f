"""What the demodulator measured in an I/Q recording."""

from dataclasses import dataclass

from sgp.radio.neighbours import BandSignal


@dataclass(frozen=True, kw_only=True)
class Signal:
    sample_rate: float
    seconds: float
    """The length of the recording."""
    locked_seconds: float
    bit_rate: int
    ebn0_db: float
    """The median over the time in lock. `carrier_hz` and `clock_ppm` are means."""
    least_ebn0_db: float
    most_ebn0_db: float
    carrier_hz: float
    """From the centre of the recorded band."""
    first_carrier_hz: float
    last_carrier_hz: float
    clock_ppm: float
    linewidth_hz: float = 0.0
    """The carrier's phase noise, as the median over the time in lock."""
    others: tuple[BandSignal, ...] = ()
    """Those that were in the band beside the signal that was read."""

    def __str__(self) -> str:
        return (
            f"Eb/N0 {self.ebn0_db:z.1f} dB, carrier {self.carrier_hz / 1e3:+z.2f} kHz, "
            f"in lock {self.locked_seconds:,.1f} of {self.seconds:,.1f} s"
        )

    def rows(self) -> list[tuple[str, str]]:
        unit, prefix = (1e6, "M") if self.sample_rate >= 1e6 else (1e3, "k")
        link = f"{self.bit_rate / 1e3:g} kbit/s in {self.sample_rate / unit:g} {prefix}sample/s"
        ebn0 = f"{self.ebn0_db:z.1f} dB, from {self.least_ebn0_db:z.1f} to {self.most_ebn0_db:z.1f}"
        mean, first, last = (
            f"{hertz / 1e3:+z.2f}"
            for hertz in (self.carrier_hz, self.first_carrier_hz, self.last_carrier_hz)
        )
        return [
            ("signal", f"{link}, bit clock {self.clock_ppm:+z.0f} ppm"),
            ("in lock", f"{self.locked_seconds:,.1f} of {self.seconds:,.1f} s"),
            ("Eb/N0", ebn0),
            ("carrier offset", f"{mean} kHz; first {first}, last {last}"),
            (
                "phase noise",
                f"{self.linewidth_hz:,.0f} Hz linewidth"
                if self.linewidth_hz >= 1
                else "under 1 Hz linewidth",
            ),
        ]
