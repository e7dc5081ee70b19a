"""Where things are: devices and the placement objects on them. No gates are written here."""

from gridhwc.layout.catalog import DEVICE_NAMES, DeviceLike, get_device
from gridhwc.layout.corridor import Corridor, HamiltonianCycle
from gridhwc.layout.device import Avoid, Device
from gridhwc.layout.layout import Layout
from gridhwc.layout.patch import Patch
from gridhwc.layout.sites import Coupler, Site
from gridhwc.layout.tree import Tree

__all__ = [
    "DEVICE_NAMES",
    "Avoid",
    "Corridor",
    "Coupler",
    "Device",
    "DeviceLike",
    "HamiltonianCycle",
    "Layout",
    "Patch",
    "Site",
    "Tree",
    "get_device",
]
