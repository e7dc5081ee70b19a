"""Pictures beyond a layout's own SVG: other formats, and the page that steps through a circuit."""

from gridhwc.draw.export import save_picture
from gridhwc.draw.stepper import Stepper, stepper_for

__all__ = ["Stepper", "save_picture", "stepper_for"]
