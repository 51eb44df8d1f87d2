"""Whether a vehicle drops out by chance, as `--unavailable` has it."""

import hashlib

from dispatcher.core.state import State, VehicleState


def drops_out(state: State, vehicle: VehicleState, now: float) -> bool:
    """The draw comes as a service ends, and depends only on the seed and the order."""
    settings, length = state.settings, state.start.length
    if not (settings.unavailable and vehicle.available and vehicle.just_served):
        return False
    if now != vehicle.free or (state.over if length is None else now >= length):
        return False
    digest = hashlib.sha256(f"{settings.seed}/{vehicle.just_served}".encode()).digest()
    return int.from_bytes(digest[:6]) / 2**48 < settings.unavailable
